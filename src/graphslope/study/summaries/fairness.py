"""The estimators compared at the paper's weights, at their best α, and at equal FDR."""

import numpy as np
import pandas as pd

from graphslope.arrays import Floats
from graphslope.study.metrics import METRICS
from graphslope.study.summaries.aggregate import paired_differences, summarise

SPARSITY_BINS = 10
DRAW = ["level", "replicate"]


def fair_tables(solves: pd.DataFrame, is_oracle: bool) -> tuple[pd.DataFrame, ...]:
    """The curves, the least error by sparsity, and the paired differences.

    `solves` has a row for each draw, estimator and α. The paper's weights are at α = 1, or with
    `is_oracle` at the α of least error.
    """
    solves = solves[solves["sparsity"] > 0].sort_values(["estimator", "alpha", *DRAW])
    curves = summarise(solves, ["estimator", "alpha"]).astype(solves.dtypes[["estimator", "alpha"]])
    curves["is_best"] = curves.index.isin(curves.groupby("estimator")["mse"].idxmin())
    curves["is_paper"] = curves["is_best"] if is_oracle else curves["alpha"].isin([0, 1])
    chosen = {
        at: solves.merge(curves.loc[curves[flag], ["estimator", "alpha"]])
        for at, flag in (("paper_weights", "is_paper"), ("best_alpha", "is_best"))
    }
    chosen["equal_fdr"] = _at_equal_fdr(solves, curves)
    paired = [paired_differences(rows).assign(at=at) for at, rows in chosen.items()]
    paired = [table for table in paired if len(table)] or paired[:1]
    return curves, _by_sparsity(solves), pd.concat(paired, ignore_index=True)


def best_mixture(fdr: Floats, tdr: Floats, allowed: float) -> Floats | None:
    """Shares of neighbouring α's with the most TDR at no more than this FDR, if any has so little.

    FDR does not fall steadily with α, so this is the curve's upper envelope.
    """
    options = list(np.eye(len(fdr))[fdr <= allowed])
    for i in np.flatnonzero((fdr[:-1] - allowed) * (fdr[1:] - allowed) < 0):
        options.append(np.zeros(len(fdr)))
        options[-1][i + 1] = (allowed - fdr[i]) / (fdr[i + 1] - fdr[i])
        options[-1][i] = 1 - options[-1][i + 1]
    return max(options, key=lambda shares: np.sum(shares * tdr), default=None)


def _at_equal_fdr(solves: pd.DataFrame, curves: pd.DataFrame) -> pd.DataFrame:
    """At the FDR that Graph-Slope has under the paper's weights."""
    tables = [solves[:0]]
    for allowed in curves.loc[curves["is_paper"] & (curves["estimator"] == "slope"), "fdr"]:
        for name, own in curves[curves["estimator"] != "raw"].groupby("estimator"):
            shares = best_mixture(own["fdr"].to_numpy(), own["tdr"].to_numpy(), allowed)
            rows = solves[solves["estimator"] == name]
            if shares is not None:
                values = rows[list(METRICS)].to_numpy().reshape(len(own), -1, len(METRICS))
                mixed = np.sum(shares[:, None, None] * values, axis=0)
                tables.append(rows[: len(mixed)].assign(**dict(zip(METRICS, mixed.T, strict=True))))
    return pd.concat(tables)


def _by_sparsity(solves: pd.DataFrame) -> pd.DataFrame:
    """In each bin of true jumps, each estimator at the α that is best for that bin."""
    width = -(-solves["sparsity"].to_numpy().max(initial=1) // SPARSITY_BINS)
    binned = solves.assign(bin=-(-solves["sparsity"] // width))
    table = summarise(binned, ["estimator", "bin", "alpha"])
    best = table.loc[table.groupby(["estimator", "bin"])["mse"].idxmin()]
    best.insert(1, "sparsity", best.pop("bin").map(binned.groupby("bin")["sparsity"].mean()))
    return best.reset_index(drop=True)
