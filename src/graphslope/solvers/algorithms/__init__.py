"""An algorithm a file. `solvers.choice` picks one, and calls its `solve_rows`."""
