"""Matplotlib figures of a result. Start at `fitted`, which calls `estimates` or `segments`."""
