"""A comparison in words: which estimator to use, and what was measured."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd

from graphslope.comparison.tables import by_signal, signal_table, with_groups
from graphslope.io.analyses import Results
from graphslope.io.problem import Problem
from graphslope.plotting.wording import listed, supported
from graphslope.results import Scores

MOST_SIGNALS = 5
ROUNDING = 1e-9
METRICS = {"mse": "mean squared error", "deviance": "mean deviance"}
HEADINGS = ("estimator", "error", "above the best [95% interval]", "coverage")
FILLING = "That measures filling gaps, which is not quite denoising."
METHODS = {
    "vertices": f"Each of {{}} folds of the vertices was hidden in turn. {FILLING}",
    "blocks": f"Each of {{}} folds of connected blocks was hidden in turn. {FILLING}",
    "outages": f"Each of {{}} folds of outages at single places was hidden in turn. {FILLING}",
    "events": "The counts were thinned into {} folds, and each was predicted from the others.",
}


def beats_the_mean(table: pd.DataFrame) -> bool:
    """Return whether the best row of a signal's table is clearly better than the overall mean."""
    is_worse = (table["low"] > 0) & ~_predicts_as_the_best(table)
    return bool(is_worse[table["estimator"] == "mean"].item())


def verdict(table: pd.DataFrame) -> str:
    """Say which estimator to use, or that the data cannot tell, or that nothing beats the mean."""
    if not beats_the_mean(table):
        return "Nothing beats the mean by more than chance could explain."
    is_best = _predicts_as_the_best(table)
    best, rivals = " or ".join(table["estimator"][is_best]), table[~is_best]
    saved = 1 - table["error"].iloc[0] / table.set_index("estimator")["error"]["mean"]
    gain = f"{min(saved, 0.99):.{0 if saved >= 0.01 else 2}%} less error than the mean"
    if tied := list(rivals["estimator"][rivals["low"] <= 0]):
        doubt = f"the data cannot tell it from {listed(tied)}"
        return f"The best is {best}, with {gain}, but {doubt}."
    choice = "the neighbours' mean" if best == "neighbours" else best
    return f"Use {choice}, with {gain}: the rest are clearly worse."


def _predicts_as_the_best(table: pd.DataFrame) -> pd.Series:
    """Mark the best row and those that only rounding sets apart, as when auto picks the field."""
    return table["high"] <= ROUNDING * table["error"]


def method(scores: Sequence[Scores]) -> str:
    """Say what was held out, and what the error is."""
    folds = len({each.fold for each in scores})
    return f"{METHODS[scores[0].kind].format(folds)} The error is the {METRICS[scores[0].metric]}."


def methods(results: Results) -> list[str]:
    """Return each way in which the signals were held out. Mostly there is one."""
    return list(dict.fromkeys(method(scores) for _, scores in by_signal(results)))


def title(problem: Problem, scores: Sequence[Scores]) -> str:
    """Return the name of a signal, after that of its analysis if there are several."""
    return f"{problem.title()}, {scores[0].signal}" if problem.by else scores[0].signal


def cells(table: pd.DataFrame) -> list[tuple[str, str, str, str]]:
    """Return the text under `HEADINGS` for each row of a signal's table."""
    rows = []
    for row, is_best in zip(table.to_dict("records"), _predicts_as_the_best(table), strict=True):
        # A fine step, so that the sign of a limit near 0 shows.
        step = (row["high"] - row["low"]) / 8
        difference, low, high = (
            supported(row[name], step, "+") for name in ("difference", "low", "high")
        )
        interval = "best" if is_best else f"{difference} [{low}, {high}]"
        coverage = "" if pd.isna(row["coverage"]) else f"{row['coverage']:.0%}"
        rows.append((row["estimator"], f"{row['error']:.4g}", interval, coverage))
    return rows


def summary_table(results: Results) -> pd.DataFrame:
    """Return a row for each signal, with its best estimator, its verdict and the method."""
    rows = []
    for problem, scores in by_signal(results):
        table = signal_table(scores)
        row = {"signal": scores[0].signal, "best": table["estimator"].iloc[0]}
        row |= {"verdict": verdict(table), "method": method(scores)}
        rows.append(with_groups(pd.DataFrame([row]), problem))
    return pd.concat(rows, ignore_index=True)


def tally(tables: Sequence[pd.DataFrame]) -> str:
    """Say of many signals how often each estimator was the best."""
    winners = Counter(table["estimator"].iloc[0] for table in tables if beats_the_mean(table))
    if not winners:
        return f"Nothing beats the mean in any of the {len(tables):,} signals."
    counts = listed(f"{name} in {count:,}" for name, count in winners.most_common())
    return (
        f"Something beats the mean in {winners.total():,} of the {len(tables):,} signals. "
        f"The best is {counts}."
    )


def summary_lines(results: Results) -> list[str]:
    """Return the command's summary: the first signals' verdicts and tables, and the method."""
    signals = list(by_signal(results))
    tables = [signal_table(scores) for _, scores in signals]
    lines = [tally(tables)] if len(signals) > 1 else []
    for signal, table in zip(signals[:MOST_SIGNALS], tables, strict=False):
        lines.append(f"{title(*signal)}: {verdict(table)}")
        for name, error, interval, coverage in (HEADINGS, *cells(table)):
            lines.append(f"  {name:<10} {error:>10}  {interval:<32} {coverage}".rstrip())
    if len(signals) > MOST_SIGNALS:
        lines.append(f"and {len(signals) - MOST_SIGNALS:,} more")
    return [*lines, *methods(results)]
