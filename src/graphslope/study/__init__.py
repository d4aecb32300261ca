"""The study of the paper: `simulations` give `tables`, which `figures` and `report` present."""
