"""Figures, pages and summaries of what `segment` and `denoise` found in a user's data.

Figures and pages are drawn on a `domain.Domain`. All three name things by `wording`.
"""
