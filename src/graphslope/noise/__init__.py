"""Estimates of what noise is like: its scale, outliers, overdispersion and correlation."""
