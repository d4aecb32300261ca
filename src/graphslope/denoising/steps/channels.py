"""Turn signals that vary together into channels that do not, and back."""

from dataclasses import replace

import numpy as np

from graphslope.arrays import Floats
from graphslope.noise.differences import edge_differences, live_ends, mad_scale
from graphslope.observations import Observations
from graphslope.solvers.unobserved import filled_from_neighbours

#: A channel with less than this share of the first one's variance is rounding error.
NEGLIGIBLE = 1e-14
#: Added to the diagonal of the correlations by which a gap is predicted.
RIDGE = 0.05


class Channels:
    """The principal components of the signals, each in units of its noise.

    The turn is orthogonal, so noise that is independent between the signals stays so.
    """

    def __init__(self, data: Observations, share_sigma: bool) -> None:
        seen = ~np.isnan(data.rows)
        self.centre = np.nansum(data.rows, 1, keepdims=True) / np.maximum(seen.sum(1), 1)[:, None]
        self.unit = np.ones((len(seen), 1))
        if not share_sigma:
            spreads = (
                mad_scale(edge_differences(data.graph, r, data.vertex_weights)) for r in data.rows
            )
            self.unit[:, 0] = [
                spread or np.abs(np.nan_to_num(row)).max() or 1.0
                for spread, row in zip(spreads, data.rows - self.centre, strict=True)
            ]
        rows = self._completed(data)
        axes, sizes, _ = np.linalg.svd(rows[:, seen.any(axis=0)], full_matrices=False)
        axes = axes[:, sizes**2 >= NEGLIGIBLE * sizes[0] ** 2]
        # A fixed sign, so that the probes of the risk meet the same channel on every machine.
        self.axes = axes * np.sign(axes[np.abs(axes).argmax(axis=0), range(axes.shape[1])])
        #: What a unit of each channel, a column, adds to each signal.
        self.loadings = self.unit * self.axes

    def split(self, data: Observations) -> list[Observations]:
        rows = np.einsum("sc,sn->cn", self.axes, self._completed(data))
        return [replace(data, rows=row[None]) for row in rows]

    def join(self, channels: Floats) -> Floats:
        return self.centre + np.einsum("sc,cn->sn", self.loadings, channels)

    def join_errors(self, errors: Floats) -> Floats:
        return np.sqrt(np.einsum("sc,c...->s...", self.loadings**2, errors**2))

    def _completed(self, data: Observations) -> Floats:
        """Standardised, with a value for every signal wherever any was observed.

        A gap takes its neighbours' mean, plus what the other signals' departures from their own
        neighbours predict.
        """
        rows, missing = (data.rows - self.centre) / self.unit, np.isnan(data.rows)
        partial = missing.any(axis=0) & ~missing.all(axis=0)
        if not partial.any():
            return rows
        near = np.array([_among_neighbours(data, row) for row in rows])
        departures = np.nan_to_num(rows - near)
        present = (~missing).astype(np.float64)
        covariance = departures @ departures.T / np.maximum(present @ present.T, 1)
        # Each entry rests on different vertices, so together they may fail to be a covariance.
        sizes, axes = np.linalg.eigh(covariance)
        covariance = axes * np.maximum(sizes, 0) @ axes.T
        covariance += np.diag(RIDGE * np.diag(covariance) + NEGLIGIBLE)
        patterns, kind = np.unique(missing[:, partial], axis=1, return_inverse=True)
        members = np.flatnonzero(partial)[np.argsort(kind.ravel(), kind="stable")]
        groups = np.split(members, np.cumsum(np.bincount(kind.ravel()))[:-1])
        for gap, vertices in zip(patterns.T, groups, strict=True):
            gain = np.linalg.solve(covariance[~gap][:, ~gap], covariance[~gap][:, gap])
            place = np.ix_(gap, vertices)
            rows[place] = near[place] + gain.T @ departures[np.ix_(~gap, vertices)]
        return rows


def _among_neighbours(data: Observations, row: Floats) -> Floats:
    """The mean of each vertex's neighbours, with the gaps among them filled."""
    (tail, head), n = live_ends(data.graph), len(row)
    if np.isnan(row).all():
        return np.zeros(n)
    filled = np.nan_to_num(
        filled_from_neighbours(data.graph, ~np.isnan(row), row[None, None])[0, 0]
    )
    ends, others = np.r_[tail, head], np.r_[head, tail]
    return np.bincount(ends, filled[others], n) / np.maximum(np.bincount(ends, minlength=n), 1)
