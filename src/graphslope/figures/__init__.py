"""A file for each family of figures. Start at `style`, which makes and saves them all."""
