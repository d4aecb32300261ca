"""Turn the folds' scores into errors, and paired differences with their intervals.

Held-out losses are not independent, since each value is in the others' training data (Bengio and
Grandvalet, 2004, "No unbiased estimator of the variance of K-fold cross-validation"). If i helps to
predict j as j helps to predict i, the product of their noises enters the total twice. So to the
variance between units, which are vertices or blocks, that between the pieces which were held out is
added. Unless counts are thinned, the pieces are the units, and this doubles the variance.
"""

from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from graphslope.io.analyses import Results
from graphslope.io.problem import Problem
from graphslope.results import Scores

COLUMNS = ("signal", "estimator", "error", "difference", "low", "high", "coverage")
#: The most that the chance may be of any estimator wrongly being shown to beat a given one.
FAMILYWISE_ERROR = 0.1
#: The column that counts the values, beside those of the estimators' losses.
SIZE = "size"


def signal_table(scores: Sequence[Scores]) -> pd.DataFrame:
    """Return a row for each estimator of one signal, the best first.

    The best is picked after the fact, so among many the intervals are widened by Bonferroni's rule.
    """
    losses = _losses(scores)
    sizes = losses.pop(SIZE)
    errors = (losses.sum() / sizes.sum()).sort_values(kind="stable")
    tail = min(0.025, FAMILYWISE_ERROR / (len(errors) - 1))
    quantile = stdtrit(_n_units(sizes) - 1, 1 - tail)
    rows = []
    for name, error in errors.items():
        difference = error - errors.iloc[0]
        margin = quantile * _standard_error(losses[name] - losses[errors.index[0]], sizes)
        coverage = sum(each.n_covered for each in scores if each.estimator == name) / sizes.sum()
        limits = difference - margin, difference + margin
        rows.append((scores[0].signal, name, error, difference, *limits, coverage))
    return pd.DataFrame(rows, columns=COLUMNS)


def by_signal(results: Results) -> Iterator[tuple[Problem, list[Scores]]]:
    """Yield the scores of each signal of each analysis."""
    for problem, scores in results:
        groups: dict[str, list[Scores]] = {}
        for each in scores:
            groups.setdefault(each.signal, []).append(each)
        for group in groups.values():
            yield problem, group


def comparison_table(results: Results) -> pd.DataFrame:
    """Return the rows of all the signals, followed by their `--by` values."""
    tables = [with_groups(signal_table(scores), problem) for problem, scores in by_signal(results)]
    return pd.concat(tables, ignore_index=True)


def with_groups(table: pd.DataFrame, problem: Problem) -> pd.DataFrame:
    """Return the table with a further column for each of the analysis's `--by` values."""
    groups = {f"{name}_2" if name in table else name: cell for name, cell in problem.by.items()}
    return pd.concat([table, pd.DataFrame(groups, table.index)], axis=1)


def paired_table(results: Results) -> pd.DataFrame:
    """Return each estimator minus each other, over all the signals, in the form that claims read.

    The signals of one analysis may vary together, so they share their units.
    """
    losses = pd.concat([_losses(scores) for _, scores in results], keys=range(len(results)))
    sizes = losses.pop(SIZE)
    errors = losses.sum() / sizes.sum()
    rows = []
    for first, second in permutations(losses, 2):
        baseline = errors[second] or np.nan
        ratio = errors[first] / baseline
        # The ratio's standard error is by the delta method.
        ratio_error = _standard_error(losses[first] - ratio * losses[second], sizes) / baseline
        rows.append(
            {
                "estimator": first,
                "against": second,
                "metric": results[0][1][0].metric,
                "replicates": _n_units(sizes),
                "difference": errors[first] - errors[second],
                "difference_se": _standard_error(losses[first] - losses[second], sizes),
                "relative": ratio - 1,
                "relative_se": ratio_error,
            }
        )
    return pd.DataFrame(rows)


def _losses(scores: Sequence[Scores]) -> pd.DataFrame:
    """Return each estimator's total loss and the number of values, by unit and then by fold."""
    columns = {}
    for name in dict.fromkeys(each.estimator for each in scores):
        folds = [each for each in scores if each.estimator == name]
        columns[name] = np.concatenate([each.loss for each in folds])
    # Every estimator is scored on the same values, in the same order.
    unit = np.concatenate([each.unit for each in folds])
    fold = np.concatenate([np.full(len(each.unit), each.fold) for each in folds])
    return pd.DataFrame(columns | {SIZE: 1.0}).groupby([unit, fold]).sum()


def _by_unit(pieces: pd.Series) -> pd.Series:
    """Sum over the folds, which are the last level of the index."""
    return pieces.groupby(level=list(range(pieces.index.nlevels - 1))).sum()


def _n_units(sizes: pd.Series) -> int:
    return len(_by_unit(sizes))


def _standard_error(totals: pd.Series, sizes: pd.Series) -> float:
    """Return the standard error of a mean over values, from the pieces' totals and sizes."""
    residuals = totals - sizes * (totals.sum() / sizes.sum())
    units = _by_unit(residuals)
    # `hypot` does not overflow where the squares would.
    length = np.hypot.reduce(np.r_[units, residuals])
    return float(length * np.sqrt(len(units) / (len(units) - 1)) / sizes.sum())
