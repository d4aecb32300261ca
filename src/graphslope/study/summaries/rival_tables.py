"""Summaries of the estimators that tune themselves."""

import numpy as np
import pandas as pd

from graphslope.study.summaries.aggregate import paired_differences, summarise

#: The segmenter's default false discovery rate.
LEVEL = 0.1


def rival_tables(solves: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Means over the draws that all of them saw; paired differences, and the segmenter's level."""
    solves = solves.sort_values(["sigma", "estimator", "draw"])
    seen = [set(solves.loc[solves["estimator"] == name, "draw"]) for name in ("raw", "segmenter")]
    shared = solves[solves["draw"].isin(set.intersection(*seen))]
    summary = summarise(shared, ["sigma", "estimator"]).drop(columns="inexact")
    summary["median_mse"] = shared.groupby(["sigma", "estimator"])["mse"].median().to_numpy()
    paired = paired_differences(shared[shared["sigma"] == "estimated"])
    false_shares = solves.loc[solves["estimator"] == "segmenter", "fdr"]
    if count := len(false_shares):
        # A run of draws with no false border does not show that there never is one.
        error, excess = np.fmax(false_shares.sem(), 1 / count), false_shares.mean() - LEVEL
        row = "segmenter", "level", "fdr", count, excess, error, excess / LEVEL, error / LEVEL
        paired = pd.DataFrame([*paired.itertuples(index=False), row], columns=paired.columns)
    return summary, paired.assign(at="tuned")
