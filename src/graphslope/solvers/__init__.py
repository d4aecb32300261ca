"""The solvers minimise the Graph-Slope objective, and certify each answer by its duality gap.

Start at `api.solve`. `checks` validates the problem, `unobserved` reduces it to problems with no
missing values, and `dispatch` scales each of those and hands it to one of `algorithms`. These build
on `core` (the norm, the duality gap, compiling and threads) and `linear` (Laplacian systems).
"""
