"""Estimate the true values of signals on a graph."""
