"""A series on a page: its groups one after another, each in the order of its axis."""

from typing import Any

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.plotting.domain import TimeAxis
from graphslope.plotting.pages.store import Store
from graphslope.plotting.ranking import MOST_MARKED, strongest_borders
from graphslope.results import Answer, Segmented

MOST_POINTS = 1_200_000


class Series:
    """What a page holds of a time axis: the vertices that are `kept`, and their `form`."""

    def __init__(self, store: Store, axis: TimeAxis, first: Answer, detail: float) -> None:
        self.store = store
        self.notes = []
        n = len(axis.position)
        is_dated = axis.is_dated
        self.place = along_axis(axis)
        if not np.isfinite(self.place).all():
            self.place, is_dated = np.arange(n, dtype=np.float64), False
        self.codes, groups = axis.group_codes()
        order = np.lexsort((self.place, self.codes))
        self.kept = _thinned(order, self.codes, first, int(detail * MOST_POINTS))
        self.cells = self.kept
        if len(self.kept) < n:
            self.notes.append(
                f"Simplified: this page holds {len(self.kept):,} of the {n:,} points, among them "
                "the lowest and highest of each short stretch of the first signal."
            )
        self.form = {
            "kind": "series",
            "x": store.exact(self.place[self.kept]),
            "isDated": is_dated,
            "mostMarked": MOST_MARKED,
            "axis": axis.name or "Position",
            "groupName": axis.group_name,
            "groups": groups.tolist(),
            "starts": np.searchsorted(self.codes[self.kept], np.arange(len(groups) + 1)).tolist(),
        }

    def view(self, fit: Answer) -> dict[str, Any]:
        """Pack each change's group, verdict, rank and place, and the range where it may lie."""
        if not isinstance(fit, Segmented) or "at" not in fit.borders:
            return {}
        at, earliest, latest = (fit.borders[k].astype(int) for k in ("at", "earliest", "latest"))
        # The row before each in its group.
        rows = np.argsort(self.codes, kind="stable")
        before = np.empty(len(self.codes), np.int64)
        before[rows] = np.roll(rows, 1)
        before = np.where(self.codes[before] == self.codes, before, np.arange(len(before)))
        places = {
            "at": (self.place[before[at]] + self.place[at]) / 2,
            "from": self.place[before[earliest]],
            "to": self.place[latest],
            "group": self.codes[at],
            "confirmed": fit.borders["confirmed"],
            "rank": strongest_borders(fit).argsort(),
        }
        return {"changes": {name: self.store.exact(column) for name, column in places.items()}}


def along_axis(axis: TimeAxis) -> Floats:
    """Return the positions as numbers, which for dates are milliseconds since 1970."""
    if axis.is_dated:
        return (axis.position - np.datetime64(0, "s")) / np.timedelta64(1, "ms")
    return axis.position.astype(np.float64)


def _thinned(order: Ints, codes: Ints, fit: Answer, most: int) -> Ints:
    """Keep about `most` vertices: the extremes of each short run, and the ends of each group."""
    if len(order) <= most:
        return order
    run = -(-2 * len(order) // most)
    values = np.nan_to_num(fit.observed[order], nan=np.nanmedian(fit.observed))
    runs = np.pad(values, (0, -len(order) % run), "edge").reshape(-1, run)
    starts, cuts = run * np.arange(len(runs)), np.flatnonzero(np.diff(codes[order]))
    ends = np.r_[0, cuts, cuts + 1, len(order) - 1]
    return order[np.unique(np.r_[starts + runs.argmin(axis=1), starts + runs.argmax(axis=1), ends])]
