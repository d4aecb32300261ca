"""What goes before a fit: reading and adjusting for covariates, channels, and choosing rivals."""
