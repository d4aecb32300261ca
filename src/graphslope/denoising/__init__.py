"""Estimate the true values of signals on a graph.

Start at `api`, which tunes a model and applies it, and which `estimators` wraps for scikit-learn.
A model is a `blend` of `methods`, each at a strength. `tuning` makes the blend of one method that
the user chose, and `auto` selects among all of them by the estimates of error in `risk`.
"""
