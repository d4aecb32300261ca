"""Turn signals that vary together into principal components that do not, and back."""

from dataclasses import dataclass

import numpy as np

from graphslope.arrays import Floats
from graphslope.noise.differences import edge_differences, live_ends, mad_scale
from graphslope.observations import Observations
from graphslope.solvers.unobserved import filled_from_neighbours

#: A channel with less than this share of the first one's variance is rounding error.
NEGLIGIBLE = 1e-14
#: This is added to the diagonal of the correlations by which a gap is predicted.
RIDGE = 0.05


@dataclass(frozen=True)
class Channels:
    """The principal components of signals that are each measured in units of their noise.

    The rotation is orthogonal, so noise that is independent between the signals stays so.
    """

    #: Each signal's mean and unit, as columns.
    centre: Floats
    unit: Floats
    #: A row for each signal, and a column for each channel.
    axes: Floats

    @property
    def loadings(self) -> Floats:
        """What a unit of each channel adds to each signal."""
        return self.unit * self.axes

    def split(self, data: Observations) -> list[Observations]:
        """Return the channels of these signals."""
        rows = np.einsum("sc,sn->cn", self.axes, _completed(data, self.centre, self.unit))
        return [data.with_rows(row[None]) for row in rows]

    def join(self, channels: Floats) -> Floats:
        """Return the signals that have these channels."""
        return self.centre + np.einsum("sc,cn->sn", self.loadings, channels)

    def join_errors(self, errors: Floats) -> Floats:
        """Return the signals' standard errors, from the independent ones of the channels."""
        return np.sqrt(np.einsum("sc,c...->s...", self.loadings**2, errors**2))


def decorrelate(data: Observations, share_sigma: bool) -> Channels:
    """Find the channels. Signals that share their σ keep their units."""
    seen = ~np.isnan(data.rows)
    centre = np.nansum(data.rows, 1, keepdims=True) / np.maximum(seen.sum(1), 1)[:, None]
    unit = np.ones((len(seen), 1))
    if not share_sigma:
        for j, row in enumerate(data.rows):
            noise = mad_scale(edge_differences(data.graph, row, data.vertex_weights))
            unit[j] = noise or np.abs(np.nan_to_num(row - centre[j])).max() or 1.0
    rows = _completed(data, centre, unit)
    axes, sizes, _ = np.linalg.svd(rows[:, data.observed], full_matrices=False)
    axes = axes[:, sizes**2 >= NEGLIGIBLE * sizes[0] ** 2]
    # A fixed sign makes the risk's perturbations meet the same channel on every machine.
    signs = np.sign(axes[np.abs(axes).argmax(axis=0), range(axes.shape[1])])
    return Channels(centre, unit, axes * signs)


def _completed(data: Observations, centre: Floats, unit: Floats) -> Floats:
    """Return the standardised signals, with a value for every one wherever any was observed.

    A gap takes its neighbours' mean, plus what the other signals' departures from their
    neighbours predict by regression.
    """
    rows, missing = (data.rows - centre) / unit, np.isnan(data.rows)
    is_partial = missing.any(axis=0) & ~missing.all(axis=0)
    if not is_partial.any():
        return rows
    nearby = np.array([_neighbours_means(data, row) for row in rows])
    departures = np.nan_to_num(rows - nearby)
    present = (~missing).astype(np.float64)
    covariance = departures @ departures.T / np.maximum(present @ present.T, 1)
    # Each entry rests on different vertices, so together they may fail to be a covariance.
    sizes, axes = np.linalg.eigh(covariance)
    covariance = axes * np.maximum(sizes, 0) @ axes.T
    covariance += np.diag(RIDGE * np.diag(covariance) + NEGLIGIBLE)
    patterns, pattern = np.unique(missing[:, is_partial], axis=1, return_inverse=True)
    members = np.flatnonzero(is_partial)[np.argsort(pattern.ravel(), kind="stable")]
    groups = np.split(members, np.cumsum(np.bincount(pattern.ravel()))[:-1])
    for gap, vertices in zip(patterns.T, groups, strict=True):
        coefficients = np.linalg.solve(covariance[~gap][:, ~gap], covariance[~gap][:, gap])
        cells = np.ix_(gap, vertices)
        rows[cells] = nearby[cells] + coefficients.T @ departures[np.ix_(~gap, vertices)]
    return rows


def _neighbours_means(data: Observations, row: Floats) -> Floats:
    """Return the mean of each vertex's neighbours, with the gaps among them filled."""
    (tail, head), n = live_ends(data.graph), len(row)
    if np.isnan(row).all():
        return np.zeros(n)
    filled = np.nan_to_num(filled_from_neighbours(data.graph, ~np.isnan(row), row[None])[0])
    ends, others = np.r_[tail, head], np.r_[head, tail]
    return np.bincount(ends, filled[others], n) / np.maximum(np.bincount(ends, minlength=n), 1)
