"""The tables that compare estimators: along α, self-tuned, by shape, and at the oracle's α."""

import numpy as np
import pandas as pd

from graphslope.arrays import Floats
from graphslope.study.simulations.metrics import METRICS
from graphslope.study.tables.aggregate import margin, paired_differences, summarise

SPARSITY_BINS = 10
DRAW = ["level", "replicate"]
CELL = ["width", "sigma"]
#: The segmenter's default false discovery rate.
PROMISED_FDR = 0.1


def fair_tables(solves: pd.DataFrame, is_oracle: bool) -> tuple[pd.DataFrame, ...]:
    """Return the curves along α, the least error by sparsity, and the paired differences.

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
    """Return the shares of neighbouring α's with the most TDR at an FDR of at most `allowed`.

    FDR does not fall steadily with α, so this is the curve's upper envelope. It is None if no α
    has so low an FDR.
    """
    options = list(np.eye(len(fdr))[fdr <= allowed])
    for i in np.flatnonzero((fdr[:-1] - allowed) * (fdr[1:] - allowed) < 0):
        options.append(np.zeros(len(fdr)))
        options[-1][i + 1] = (allowed - fdr[i]) / (fdr[i + 1] - fdr[i])
        options[-1][i] = 1 - options[-1][i + 1]
    return max(options, key=lambda shares: np.sum(shares * tdr), default=None)


def _at_equal_fdr(solves: pd.DataFrame, curves: pd.DataFrame) -> pd.DataFrame:
    """Return each estimator's scores at the FDR that Graph-Slope has under the paper's weights."""
    tables = [solves[:0]]
    for allowed in curves.loc[curves["is_paper"] & (curves["estimator"] == "slope"), "fdr"]:
        for name, curve in curves[curves["estimator"] != "raw"].groupby("estimator"):
            shares = best_mixture(curve["fdr"].to_numpy(), curve["tdr"].to_numpy(), allowed)
            rows = solves[solves["estimator"] == name]
            if shares is not None:
                values = rows[list(METRICS)].to_numpy().reshape(len(curve), -1, len(METRICS))
                mixed = np.sum(shares[:, None, None] * values, axis=0)
                tables.append(rows[: len(mixed)].assign(**dict(zip(METRICS, mixed.T, strict=True))))
    return pd.concat(tables)


def _by_sparsity(solves: pd.DataFrame) -> pd.DataFrame:
    """Return, for each bin of true jumps, each estimator's means at its best α for that bin."""
    width = -(-solves["sparsity"].to_numpy().max(initial=1) // SPARSITY_BINS)
    binned = solves.assign(bin=-(-solves["sparsity"] // width))
    table = summarise(binned, ["estimator", "bin", "alpha"])
    best = table.loc[table.groupby(["estimator", "bin"])["mse"].idxmin()]
    best.insert(1, "sparsity", best.pop("bin").map(binned.groupby("bin")["sparsity"].mean()))
    return best.reset_index(drop=True)


def rival_tables(solves: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the self-tuned estimators' means and paired differences, on the draws that all saw.

    One more difference is that of the segmenter's FDR from the level that it promises.
    """
    solves = solves.sort_values(["sigma", "estimator", "draw"])
    seen = [set(solves.loc[solves["estimator"] == name, "draw"]) for name in ("raw", "segmenter")]
    shared = solves[solves["draw"].isin(set.intersection(*seen))]
    summary = summarise(shared, ["sigma", "estimator"]).drop(columns="inexact")
    summary["median_mse"] = shared.groupby(["sigma", "estimator"])["mse"].median().to_numpy()
    paired = paired_differences(shared[shared["sigma"] == "estimated"])
    false_shares = solves.loc[solves["estimator"] == "segmenter", "fdr"]
    if count := len(false_shares):
        # A run of draws with no false border does not show that there never is one.
        error = np.fmax(false_shares.sem(), 1 / count)
        excess = false_shares.mean() - PROMISED_FDR
        relative = excess / PROMISED_FDR, error / PROMISED_FDR
        row = "segmenter", "level", "fdr", count, excess, error, *relative
        paired = pd.DataFrame([*paired.itertuples(index=False), row], columns=paired.columns)
    return summary, paired.assign(at="tuned")


def shape_table(errors: pd.DataFrame, confidence: float) -> pd.DataFrame:
    """Return each estimator's error for each shape and noise level.

    `excess` is its share above the best one's, and `is_clear` says that its interval is above 0.
    """
    tables = []
    for (width, sigma), rows in errors.groupby(CELL):
        draws = rows.pivot(index="replicate", columns="estimator", values="mse")
        best = draws[draws.mean().drop("raw").idxmin()]
        over = draws.sub(best, axis=0)
        columns = {"replicates": len(draws), "mse": draws.mean(), "mse_se": draws.sem()}
        columns |= {"excess": over.mean() / best.mean(), "excess_se": over.sem() / best.mean()}
        table = pd.DataFrame(columns).reset_index()
        table["is_clear"] = table["excess"] > margin(table["excess_se"], len(draws), confidence)
        tables.append(table.assign(width=width, sigma=sigma)[[*CELL, *table]])
    return pd.concat(tables, ignore_index=True)


def oracle_draws(paths: pd.DataFrame) -> pd.DataFrame:
    """Return the row of least MSE for each draw and estimator."""
    best = paths.groupby(["estimator", "replicate"])["mse"].idxmin()
    return paths.loc[best].reset_index(drop=True)


def oracle_summary(best: pd.DataFrame) -> pd.DataFrame:
    """Return the means over the draws, with the geometric mean of their α."""
    table = summarise(best, ["estimator"])
    log_alphas = np.log(best["alpha"]).groupby(best["estimator"])
    table.insert(1, "alpha", np.exp(log_alphas.mean()).to_numpy())
    return table
