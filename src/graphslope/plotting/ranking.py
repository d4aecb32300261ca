"""Which analyses, signals and regions to show when there are too many to show them all."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.io.analyses import Results
from graphslope.io.estimate_tables import partitions
from graphslope.io.problem import Problem
from graphslope.results import Segmented

#: Of a series' changes, only this many of the strongest are marked in one picture.
MOST_MARKED = 25


def most_changed(results: Results) -> list[tuple[Problem, Any]]:
    """Return the signals that change at all, the most changed first. Joint ones count once."""
    joint = {id(fits[0]): fits for _, fits in results if fits[0].is_joint}
    every = partitions(results)
    changes = [_largest_change(joint.get(id(fit), [fit])) for _, fit in every]
    order = sorted(range(len(every)), key=changes.__getitem__, reverse=True)
    return [every[i] for i in order if any(changes[i])]


def sorted_by_change(results: Results) -> Results:
    """Return all the analyses, and the signals of each that are not joint, most changed first."""
    ranked = [
        (problem, fits if fits[0].is_joint else sorted(fits, key=_change, reverse=True))
        for problem, fits in results
    ]
    return sorted(ranked, key=lambda analysis: _largest_change(analysis[1]), reverse=True)


def strongest_borders(fit: Segmented) -> Ints:
    """Rank the borders: the confirmed first, and then by how far how many vertices move."""
    borders, size = fit.borders, fit.levels["size"]
    moves = np.abs(borders.get("step", borders["difference"]))
    if "change" in borders:
        moves = np.where(borders["change"] == "trend", np.abs(borders["difference"]) / 2, moves)
    sides = [borders[side].astype(np.int64) for side in ("region_a", "region_b")]
    # Joint signals have different units, so their moves cannot be compared.
    strength = (1.0 if fit.is_joint else moves) * np.sqrt(np.minimum(*size[sides]))
    return np.lexsort((-strength, ~borders["confirmed"].astype(bool)))


def standardised_means(fits: Sequence[Segmented]) -> Floats:
    """Return each joint region's level as a z-score of its signal, with a row for each signal."""
    rows = [
        (fit.levels[fit.statistic] - np.nanmean(fit.observed)) / (np.nanstd(fit.observed) or 1.0)
        for fit in fits
    ]
    return np.nan_to_num(rows)


def best_explained(fits: Sequence[Segmented], count: int) -> list[Segmented]:
    """Return the joint signals of whose variance the regions explain the most, in their order."""
    explained = standardised_means(fits) ** 2 @ fits[0].levels["size"]
    return [fits[i] for i in np.sort(largest(explained, count))]


def most_changed_signals(fits: Sequence[Segmented], count: int) -> list[Segmented]:
    """Return the separate signals that change the most, in their order."""
    order = sorted(range(len(fits)), key=lambda i: fits[i].change(), reverse=True)
    return [fits[i] for i in sorted(order[:count])]


def telling_places(observed: Floats, count: int) -> dict[int, str]:
    """Return a few places of a table of times by places, each with the reason to show it."""
    seen = ~np.isnan(observed)
    times = np.arange(len(seen))[:, None]
    outage = (times - np.maximum.accumulate(np.where(seen, times, -1))).max(axis=0)
    is_read = seen.any(axis=0)
    means = np.where(seen, observed, 0).sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
    by_level = np.flatnonzero(is_read)[np.argsort(means[is_read], kind="stable")]
    outage[~is_read] = 0
    reasons = []
    if outage.any():
        reasons.append((outage.argmax(), "the longest outage"))
    if not is_read.all():
        reasons.append((is_read.argmin(), "no reading at all"))
    reasons += [
        (by_level[-1], "the highest mean"),
        (by_level[len(by_level) // 2], "a middling mean"),
        (by_level[0], "the lowest mean"),
    ]
    chosen: dict[int, str] = {}
    for place, reason in reasons:
        chosen.setdefault(int(place), reason)
    return dict(list(chosen.items())[:count])


def telling_times(estimate: Floats, count: int) -> Ints:
    """Return the time of the highest mean, and then one from each other equal part of the times."""
    peak = np.nan_to_num(estimate).mean(axis=1).argmax()
    parts = np.array_split(np.arange(len(estimate)), min(count, len(estimate)))
    return np.array([peak, *(part[len(part) // 2] for part in parts if peak not in part)])


def largest(values: Floats | Ints, count: int) -> Ints:
    """Return the indices of the `count` largest values, the largest first."""
    return np.argsort(-values, kind="stable")[:count]


def _change(fit: Any) -> tuple[bool, float]:
    return fit.change()


def _largest_change(fits: Sequence[Any]) -> tuple[bool, float]:
    return max(map(_change, fits))
