"""Each algorithm has a file here. `solvers.dispatch` picks one, and calls its `solve_rows`.

`admm`, `cycling` and `fista` take any weights, and end in `finish`. `cuts`, `trees` and `paths`
take equal weights. `constant` is the closed form under strong weights.
"""
