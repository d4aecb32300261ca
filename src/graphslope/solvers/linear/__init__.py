"""These modules solve linear systems in a graph's Laplacian. Start at `laplacian.laplacian_of`."""
