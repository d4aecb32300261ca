"""Each algorithm has a file here. `solvers.dispatch` picks one, and calls its `solve_rows`.

`admm` and `fista` take any weights, and end in `finish`. On a large graph `cycling` goes before
`admm`, and meets a loose gap by itself. `cuts`, `trees` and `paths` take equal weights. `constant`
is the closed form under strong weights.
"""
