"""For each shape and noise level: each estimator's error, and how it stands to the best."""

import pandas as pd

from graphslope.study.summaries.intervals import margin

CELL = ["width", "sigma"]


def shape_table(errors: pd.DataFrame, confidence: float) -> pd.DataFrame:
    """`excess` is over the cell's best, as a share of it; `is_clear` if its interval is above 0."""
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
