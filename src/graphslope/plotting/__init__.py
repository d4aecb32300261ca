"""Figures, pages and summaries of what `segment` and `denoise` found in a user's data.

All three open with a sentence from `findings`, and round numbers by `wording`. Figures and pages
are drawn on a `domain.Domain`, in the `colours` of one scale.
"""
