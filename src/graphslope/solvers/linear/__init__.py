"""Linear systems in a graph's Laplacian. Enter at `laplacian.laplacian_of`."""
