"""The noise level and the strength, from the data alone. Enter at `stein`."""
