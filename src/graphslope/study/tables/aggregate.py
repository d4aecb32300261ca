"""Means, confidence intervals and paired differences, from solves that come a piece at a time."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betaincinv, stdtrit

from graphslope.arrays import Floats, Ints
from graphslope.errors import InputError
from graphslope.study.simulations.metrics import METRICS

Pieces = Iterable[pd.DataFrame]
PAIRED = ["difference", "difference_se", "relative", "relative_se"]


class Moments:
    """Running means and standard errors of groups, the same however the rows are batched."""

    def __init__(self, width: int) -> None:
        self.groups: dict[Hashable, int] = {}
        self.count = np.zeros(0, np.int64)
        # Sums are of departures from each group's first row, which keeps the squares small.
        self._first, self._sums, self._squares = np.zeros((3, width, 0))

    def add(self, keys: Sequence[Hashable], codes: Ints, values: Floats) -> Ints:
        """Add row i of `values` to the group `keys[codes[i]]`, and return each row's group."""
        known = len(self.groups)
        of_key = [self.groups.setdefault(key, len(self.groups)) for key in keys]
        group = np.array(of_key, int)[codes]
        numbers, firsts = np.unique(group, return_index=True)
        fresh = values[firsts[numbers >= known]].T
        self._first = np.hstack([self._first, fresh])
        self._sums, self._squares = (np.hstack([a, 0 * fresh]) for a in (self._sums, self._squares))
        self.count = np.r_[self.count, np.zeros(fresh.shape[1], np.int64)]
        np.add.at(self.count, group, 1)
        for j, departures in enumerate(values.T - self._first[:, group]):
            np.add.at(self._sums[j], group, departures)
            np.add.at(self._squares[j], group, departures**2)
        return group

    @property
    def means(self) -> Floats:
        return self._first + self._sums / self.count

    @property
    def errors(self) -> Floats:
        """The standard errors of the means, which are NaN for a single row."""
        with np.errstate(invalid="ignore", divide="ignore"):
            spread = np.maximum(self._squares - self._sums**2 / self.count, 0) / (self.count - 1)
        return np.sqrt(spread / self.count)


def complete(
    pieces: Pieces, levels: range, replicates: int, estimators: Sequence[str]
) -> Iterator[pd.DataFrame]:
    """Pass on the pieces, which must hold each level, replicate and estimator once, in order."""
    names = np.array(sorted(estimators), object)
    seen = 0
    total = len(levels) * replicates * len(names)

    def lacking(place: int) -> InputError:
        level, replicate, name = np.unravel_index(place, (len(levels), replicates, len(names)))
        where = f"level {levels[level]}, replicate {replicate}, estimator {names[name]}"
        return InputError(f"the shards lack solves or repeat some, first at {where}")

    for piece in pieces:
        if seen + len(piece) > total:
            raise InputError(f"the shards hold {seen + len(piece) - total} or more solves too many")
        draw, name = np.divmod(seen + np.arange(len(piece)), len(names))
        is_right = piece["level"].to_numpy() == levels.start + draw // replicates * levels.step
        is_right &= (piece["replicate"] == draw % replicates) & (piece["estimator"] == names[name])
        if not is_right.all():
            raise lacking(seen + int(np.argmin(is_right)))
        seen += len(piece)
        yield piece
    if seen < total:
        raise lacking(seen)


def summarise(solves: pd.DataFrame | Pieces, by: list[str], sort: bool = True) -> pd.DataFrame:
    """Return each metric's mean and standard error, which is empty for a single replicate."""
    moments = Moments(len(METRICS))
    gaps, inexact = np.zeros(0), np.zeros(0, np.int64)
    for piece in [solves] if isinstance(solves, pd.DataFrame) else solves:
        if len(piece):
            codes = piece.groupby(by, sort=False).ngroup().to_numpy()
            keys = piece[by].iloc[np.unique(codes, return_index=True)[1]].itertuples(False, None)
            group = moments.add(list(keys), codes, piece[list(METRICS)].to_numpy(np.float64))
            fresh = 0, len(moments.count) - len(gaps)
            gaps, inexact = np.pad(gaps, fresh), np.pad(inexact, fresh)
            np.maximum.at(gaps, group, piece["gap"].to_numpy(np.float64))
            np.add.at(inexact, group, 1 - piece["exact"].to_numpy(np.int64))
    table = pd.DataFrame(list(moments.groups), columns=by).assign(replicates=moments.count)
    for metric, mean, error in zip(METRICS, moments.means, moments.errors, strict=True):
        table[metric], table[f"{metric}_se"] = mean, error
    table = table.assign(max_gap=gaps, inexact=inexact)
    return table.sort_values(by, ignore_index=True) if sort else table


def paired_differences(solves: pd.DataFrame | Callable[[], Pieces]) -> pd.DataFrame:
    """Compare every estimator with every other, over the draws whose true signal has a jump.

    Each estimator's rows must list the draws in the same order. Pieces are read twice.
    """

    def by_estimator() -> Iterator[dict[str, Floats]]:
        for piece in [solves] if isinstance(solves, pd.DataFrame) else solves():
            groups = piece[piece["sparsity"] > 0].groupby("estimator")
            yield {name: rows[list(METRICS)].to_numpy(np.float64) for name, rows in groups}

    levels, contrasts = Moments(len(METRICS)), Moments(2 * len(METRICS))
    for scores in by_estimator():
        for name, values in scores.items():
            levels.add([name], np.zeros(len(values), np.int64), values)
    means = dict(zip(map(str, levels.groups), levels.means.T, strict=True))
    baselines = {name: np.where(mean == 0, np.nan, mean) for name, mean in means.items()}
    for scores in by_estimator():
        for first, second in permutations(scores, 2):
            a, b = scores[first], scores[second]
            ratio = means[first] / baselines[second]
            # The ratio's standard error is by the delta method.
            both = np.hstack([a - b, a - np.nan_to_num(ratio) * b])
            contrasts.add([(first, second)], np.zeros(len(a), np.int64), both)
    rows = []
    for i, (first, second) in enumerate(permutations(means, 2)):
        difference, _ = contrasts.means[:, i].reshape(2, -1)
        difference_se, linearised_se = contrasts.errors[:, i].reshape(2, -1)
        relative = means[first] / baselines[second] - 1
        columns = difference, difference_se, relative, linearised_se / baselines[second]
        for metric, *cells in zip(METRICS, *columns, strict=True):
            rows.append((first, second, metric, contrasts.count[i], *cells))
    return pd.DataFrame(rows, columns=["estimator", "against", "metric", "replicates", *PAIRED])


def margin(standard_error: Any, count: Any, confidence: float) -> Any:
    """Return half the width of Student's interval for a mean, or NaN for a single draw."""
    return standard_error * stdtrit(count - 1, (1 + confidence) / 2)


def proportion_interval(successes: Any, count: Any, confidence: float) -> tuple[Any, Any]:
    """Return the Clopper-Pearson interval for a binomial proportion."""
    tail = (1 - confidence) / 2
    low = np.where(successes > 0, betaincinv(successes, count - successes + 1, tail), 0.0)
    high = np.where(successes < count, betaincinv(successes + 1, count - successes, 1 - tail), 1.0)
    return low, high
