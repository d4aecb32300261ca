"""A verdict on each claim of the config, from its confidence interval."""

import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import pandas as pd

from graphslope.study.tables.aggregate import margin

Claim = Mapping[str, Any]
#: The tables of this run, by experiment and file name.
Tables = Mapping[tuple[str, str], pd.DataFrame]

VERDICTS = ("holds", "fails", "inconclusive", "not run")
COLUMNS = [
    "claim",
    "experiment",
    "statement",
    "criterion",
    "difference",
    "low",
    "high",
    "draws",
    "verdict",
    "source",
]
SETTINGS = {
    "paper_weights": "at the paper's weights",
    "best_alpha": "each at its best α",
    "equal_fdr": "at equal FDR",
    "tuned": "tuned from the data",
}


class Evidence(NamedTuple):
    difference: float
    low: float
    high: float
    draws: int


def verdict_table(
    claims: Mapping[str, Claim], tables: Tables, confidence: float, roads: Collection[str] = ()
) -> pd.DataFrame:
    """Return a row for each claim. `roads` are the experiments whose weights an oracle chooses."""
    rows = []
    for name, claim in claims.items():
        evidence = _evidence(claim, tables, confidence)
        asked = criterion(claim, claim["experiment"] in roads)
        described = name, claim["experiment"], claim["statement"], asked
        judged = verdict(claim, evidence), claim.get("source", "paper")
        rows.append((*described, *(evidence or [math.nan] * 4), *judged))
    return pd.DataFrame(rows, columns=COLUMNS)


def verdict(claim: Claim, evidence: Evidence | None) -> str:
    """Return whether the interval lies within the claim's limits, outside them, or across one."""
    if evidence is None:
        return "not run"
    above = -math.inf if claim.get("above") is None else claim["above"]
    below = math.inf if claim.get("below") is None else claim["below"]
    if above < evidence.low and evidence.high < below:
        return "holds"
    return "fails" if evidence.high <= above or evidence.low >= below else "inconclusive"


def criterion(claim: Claim, is_oracle: bool, names: Mapping[str, str] | None = None) -> str:
    """State when a claim holds, in the unit of the table's `difference`.

    With `names` for the estimators it is stated in words, and a ratio as a multiple.
    """
    is_multiple = bool(names and claim.get("relative"))
    limits = " and ".join(
        f"{side} {1 + claim[side]:g} times" if is_multiple else f"{side} {claim[side]:g}"
        for side in ("above", "below")
        if claim.get(side) is not None
    )
    if "coverage" in claim:
        subject = "coverage of the {version} {bound} under {weights} weights − (1 − 2δ)"
        return f"{subject.format(**claim['coverage'])} is {limits}"
    published = claim.get("published", {})
    pair = claim.get("compare") or (published["estimator"], published["value"])
    first, second = ((names or {}).get(name, name) for name in pair)
    settings = SETTINGS | ({"paper_weights": "at the oracle's weights"} if is_oracle else {})
    metric = "Deviance" if claim["metric"] == "deviance" else claim["metric"].upper()
    subject = f"{metric} of {first}"
    at = f", {settings[claim['at']]}," if "at" in claim else ""
    if is_multiple:
        limits = limits.removesuffix(" 1 times")
        return f"{subject}{at} is {limits} {'the published' if published else 'that of'} {second}"
    against = f"÷ {second} − 1" if claim.get("relative") else f"− {second}"
    return f"{subject} {against}{at} is {limits}"


def _evidence(claim: Claim, tables: Tables, confidence: float) -> Evidence | None:
    """Return the difference that a claim is about, or None if this run's tables lack it."""
    experiment, metric = claim["experiment"], claim.get("metric")
    if "coverage" in claim:
        row = _row(tables.get((experiment, "coverage.csv")), **claim["coverage"])
        # Outside its hypothesis the theorem promises nothing, so there is nothing to test.
        if row is None or row["hypothesis"] == "not met":
            return None
        difference, low, high = (row[key] - row["promised"] for key in ("coverage", "low", "high"))
        return Evidence(difference, low, high, row["draws"])
    if "compare" in claim:
        first, second = claim["compare"]
        files = ("fair_paired", "rivals_paired") if "at" in claim else ("paired", "oracle_paired")
        wanted = {"estimator": first, "against": second, "metric": metric}
        wanted |= {"at": claim["at"]} if "at" in claim else {}
        rows = (_row(tables.get((experiment, f"{file}.csv")), **wanted) for file in files)
        row = next(filter(None, rows), None)
        if row is None:
            return None
        column = "relative" if claim.get("relative") else "difference"
        difference, error = row[column], row[f"{column}_se"]
    else:
        row = _row(
            tables.get((experiment, "oracle.csv")), estimator=claim["published"]["estimator"]
        )
        if row is None:
            return None
        value = claim["published"]["value"]
        unit = value if claim.get("relative") else 1.0
        difference, error = (row[metric] - value) / unit, row[f"{metric}_se"] / unit
    half = margin(error, row["replicates"], confidence)
    return Evidence(difference, difference - half, difference + half, row["replicates"])


def _row(table: pd.DataFrame | None, **wanted: Any) -> Any:
    """Return the first row of a table that has the `wanted` cells, or None."""
    rows = [] if table is None else table.to_dict("records")
    return next((row for row in rows if wanted.items() <= row.items()), None)
