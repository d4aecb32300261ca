"""The Gaussian field: kriging for measurements, and BYM for counts. Start at `model`."""
