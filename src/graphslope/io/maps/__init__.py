"""From a layer of shapes to a graph, and back. Enter at `any_shapes`, and at `writing`."""
