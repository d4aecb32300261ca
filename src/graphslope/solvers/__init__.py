"""Certified solvers of the sorted-ℓ1 problem. Enter at `api.solve`."""
