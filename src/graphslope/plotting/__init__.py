"""Figures, pages and summaries in words of what `segment` and `denoise` found."""
