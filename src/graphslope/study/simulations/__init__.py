"""The experiments, which draw signals and score estimates. Start at `sweep` and `roads`."""
