"""A series on a page: its groups one after another, each in the order of its axis."""

from typing import Any

import numpy as np
import pandas as pd

from graphslope.arrays import Ints
from graphslope.io.problem import Problem
from graphslope.plotting.pages.store import Store
from graphslope.results import Answer, Segmented

MOST_POINTS = 1_200_000


class Series:
    def __init__(self, store: Store, problem: Problem, first: Answer, detail: float) -> None:
        axis, n = problem.axis, problem.graph.n_vertices
        position: Any = np.arange(n) if axis is None else axis.position
        is_dated = position.dtype.kind == "M"
        self.place = (
            (position - np.datetime64(0, "s")) / np.timedelta64(1, "ms")
            if is_dated
            else position.astype(np.float64)
        )
        if not np.isfinite(self.place).all():
            self.place, is_dated = np.arange(n, dtype=np.float64), False
        codes, groups = pd.factorize(np.array((axis and axis.groups) or [""] * n, object))
        self.store, order, self.notes = store, np.lexsort((self.place, codes)), []
        self.kept = _thinned(order, codes, first, int(detail * MOST_POINTS))
        if len(self.kept) < n:
            self.notes.append(
                f"Simplified: this page holds {len(self.kept):,} of the {n:,} points, among them "
                "the lowest and highest of each short stretch of the first signal."
            )
        self.codes = codes
        self.form = {
            "kind": "series",
            "x": store.exact(self.place[self.kept]),
            "isDated": is_dated,
            "axis": (axis and axis.time_name) or "Position",
            "groupName": axis and axis.group_name,
            "groups": groups.tolist(),
            "starts": np.searchsorted(codes[self.kept], np.arange(len(groups) + 1)).tolist(),
        }

    def view(self, fit: Answer) -> dict[str, Any]:
        """Each change: its group and verdict, where it is drawn, and the range where it may lie."""
        if not isinstance(fit, Segmented) or "at" not in fit.borders:
            return {}
        at, earliest, latest = (fit.borders[k].astype(int) for k in ("at", "earliest", "latest"))
        # The row before each in its group, which is the later one in a series that runs backwards.
        rows, before = np.argsort(self.codes, kind="stable"), np.empty(len(self.codes), np.int64)
        before[rows] = np.roll(rows, 1)
        before = np.where(self.codes[before] == self.codes, before, np.arange(len(before)))
        places = {
            "at": (self.place[before[at]] + self.place[at]) / 2,
            "from": self.place[before[earliest]],
            "to": self.place[latest],
            "group": self.codes[at],
            "confirmed": fit.borders["confirmed"],
        }
        return {"changes": {name: self.store.exact(own) for name, own in places.items()}}


def _thinned(order: Ints, codes: Ints, fit: Answer, most: int) -> Ints:
    """The extremes of each run of points, and the ends of each group."""
    if len(order) <= most:
        return order
    run = -(-2 * len(order) // most)
    values = np.nan_to_num(fit.observed[order], nan=np.nanmedian(fit.observed))
    runs = np.pad(values, (0, -len(order) % run), "edge").reshape(-1, run)
    starts, cuts = run * np.arange(len(runs)), np.flatnonzero(np.diff(codes[order]))
    ends = np.r_[0, cuts, cuts + 1, len(order) - 1]
    return order[np.unique(np.r_[starts + runs.argmin(axis=1), starts + runs.argmax(axis=1), ends])]
