"""A reader for each file format. Enter at `io.graphs.read_graph` or `any_table.parse_table`."""
