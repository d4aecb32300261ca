"""Graphs and tables in, results out."""
