"""Images, rasters and arrays, as lattices. Enter at `picture`, and at `writing`."""
