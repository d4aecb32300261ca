"""A table whose rows are a series: its times, groups and checks. Enter at `axis.read_series`."""
