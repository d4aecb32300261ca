"""Divide a graph into a few regions, and test their borders. Start at `api`."""
