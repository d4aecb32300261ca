"""From a layer of shapes to a graph, and the layer kept for output. Enter at `any_shapes`."""
