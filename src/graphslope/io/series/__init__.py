"""Read a table whose rows are a series. `axis.read_series` finds its times and groups."""
