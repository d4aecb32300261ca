"""Figures of users' data, and of the `study`. Start at `style`, which makes and saves them all."""
