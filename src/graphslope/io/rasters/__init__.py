"""Read images, rasters and arrays as signals on a grid (`picture`), and write them (`writing`)."""
