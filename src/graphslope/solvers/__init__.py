"""The solvers minimise the Graph-Slope objective, and certify each answer by its duality gap.

Start at `api.solve`. `checks` validates the problem, and `dispatch` scales it and hands it to one
of `algorithms`. These build on `core` (the norm, the duality gap, compiling and threads) and
`linear` (Laplacian systems). `unobserved` fills gaps from their neighbours, as a first guess.
"""
