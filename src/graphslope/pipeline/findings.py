"""What an experiment on a user's data found, in a sentence for the opening of the report."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from graphslope.comparison.summaries import tally
from graphslope.io.names import counted
from graphslope.plotting.wording import number

Rows = Sequence[Mapping[str, Any]]


def finding(settings: Mapping[str, Any], tables: Mapping[str, Rows]) -> str:
    """Sum up an experiment's tables, which go by their files' stems."""
    summary = tables["summary"]
    if settings["kind"] == "compare":
        return _compared(summary, pd.DataFrame(tables["comparison"]))
    if settings["kind"] == "segment":
        return _segmented(summary, settings["fdr"])
    return _denoised(summary, is_count=bool(settings["exposure"] or settings["trials"]))


def _compared(summary: Rows, comparison: pd.DataFrame) -> str:
    if len(summary) == 1:
        return str(summary[0]["verdict"])
    n_estimators = len(comparison) // len(summary)
    return tally([rows for _, rows in comparison.groupby(comparison.index // n_estimators)])


def _segmented(summary: Rows, fdr: float | None) -> str:
    if len(summary) > 1:
        split = sum(row["n_borders"] > 0 for row in summary)
        found = f"Of {len(summary):,} signals, {counted(split, 'has', 'have')} a border"
        confirmed = sum(row["n_confirmed"] > 0 for row in summary)
        tested = f"{counted(confirmed, 'has', 'have')} one that is confirmed"
    else:
        (row,) = summary
        split = row["n_borders"]
        found = f"The signal “{row['signal']}” has {counted(row['n_regions'], 'region')}"
        found += f" and {counted(split, 'border') if split else 'no border'}"
        tested = f"{counted(row['n_confirmed'], 'is', 'are')} confirmed"
    if not split:
        return f"{found}."
    return f"{found}; {tested} at FDR {fdr:g}." if fdr else f"{found}; no border was tested."


def _denoised(summary: Rows, is_count: bool) -> str:
    subject = f"{len(summary):,} signals were"
    if len(summary) == 1:
        subject = f"The signal “{summary[0]['signal']}” was"
    sentence = f"{subject} denoised"
    if filled := sum(row["n_filled"] for row in summary):
        sentence += f", and {counted(filled, 'missing value')} filled in"
    sigmas = sorted(row["sigma"] for row in summary if row["sigma"] > 0)
    # The σ of counts is on no scale that the user knows.
    if sigmas and not is_count:
        ends = dict.fromkeys(number(sigma, ".3g") for sigma in (sigmas[0], sigmas[-1]))
        sentence += f"; the noise has σ = {' to '.join(ends)}"
    return f"{sentence}."
