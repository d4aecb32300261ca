"""Text formats that hold a graph. Enter at `any_graph.parse_graph`."""
