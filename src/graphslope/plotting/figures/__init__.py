"""Matplotlib figures of a result. Start at `estimates` for `denoise`, and `segments`."""
