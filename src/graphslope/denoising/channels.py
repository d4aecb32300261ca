"""Turn signals that vary together into principal components that do not, and back."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from graphslope.arrays import Bools, Floats
from graphslope.noise.differences import edge_differences, live_ends, mad_scale
from graphslope.observations import Observations
from graphslope.solvers.unobserved import filled_from_neighbours

#: A channel with less than this share of the first one's variance is rounding error.
NEGLIGIBLE = 1e-14
#: The regressions' ridge is this share of each variance, and more as the signals near the vertices
#: in number.
RIDGE, RIDGE_WHEN_SQUARE = 0.05, 0.5
#: The first half of the rounds ignore what neighbours share, which fills wide gaps sooner.
ROUNDS = 6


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
        """Return the channels of signals that have been `imputed`."""
        rows = np.einsum("sc,sn->cn", self.axes, (data.rows - self.centre) / self.unit)
        return [data.with_rows(row[None]) for row in rows]

    def join(self, channels: Floats) -> Floats:
        """Return the signals that have these channels."""
        return self.centre + np.einsum("sc,cn->sn", self.loadings, channels)

    def join_errors(self, errors: Floats) -> Floats:
        """Return the signals' standard errors, from the independent ones of the channels."""
        return np.sqrt(np.einsum("sc,c...->s...", self.loadings**2, errors**2))


def decorrelate(data: Observations, completed: Observations, share_sigma: bool) -> Channels:
    """Find the channels. Signals that share their σ keep their units."""
    seen = ~np.isnan(data.rows)
    centre = np.nansum(data.rows, 1, keepdims=True) / np.maximum(seen.sum(1), 1)[:, None]
    unit = np.ones((len(seen), 1))
    if not share_sigma:
        for j, row in enumerate(data.rows):
            noise = mad_scale(edge_differences(data.graph, row, data.vertex_weights))
            unit[j] = noise or np.abs(np.nan_to_num(row - centre[j])).max() or 1.0
    rows = (completed.rows - centre) / unit
    axes, sizes, _ = np.linalg.svd(rows[:, data.observed], full_matrices=False)
    axes = axes[:, sizes**2 >= NEGLIGIBLE * sizes[0] ** 2]
    # A fixed sign makes the risk's perturbations meet the same channel on every machine.
    signs = np.sign(axes[np.abs(axes).argmax(axis=0), range(axes.shape[1])])
    return Channels(centre, unit, axes * signs)


def imputed(data: Observations) -> tuple[Observations, Floats]:
    """Give every signal a value wherever any was observed, and return each one's error variance.

    This is imputation by chained regressions. Each signal is predicted from the others at the same
    vertex, and what that misses is interpolated from around the gap. The regressions allow for
    residuals that neighbours share, as Cochrane and Orcutt's do.
    """
    seen = ~np.isnan(data.rows)
    is_gap, variance = ~seen & data.observed, np.zeros(seen.shape)
    if not is_gap.any():
        return data, variance
    given = np.where(seen.any(axis=1, keepdims=True), data.rows, 0.0)
    centre, unit = np.nanmean(given, 1, keepdims=True), np.nanstd(given, 1, keepdims=True)
    rows = np.nan_to_num((given - centre) / np.where(unit, unit, 1))
    tail, head = live_ends(data.graph)
    ends, size = (np.r_[tail, head], np.r_[head, tail]), data.graph.n_vertices
    links = sparse.csr_array((np.ones(len(ends[0])), ends), (size, size))
    n, shared = np.count_nonzero(data.observed), 0.0
    for done in range(ROUNDS):
        nearby = _neighbours_means(links, rows, data.observed)
        innovations = (rows - shared * nearby)[:, data.observed]
        covariance = innovations @ innovations.T / n
        ridge = (RIDGE + RIDGE_WHEN_SQUARE * len(rows) / n) * np.diag(covariance) + NEGLIGIBLE
        precision = np.linalg.inv(covariance + np.diag(ridge))
        # A regression fits its own data too well, by this factor (generalised cross-validation).
        optimism = max(1 - (len(rows) - ridge @ np.diag(precision)) / n, 1 / n) ** -2
        shares = []
        for j in np.flatnonzero(is_gap.any(axis=1) & seen.any(axis=1)):
            residuals = precision[j] @ rows / precision[j, j]
            known = residuals[seen[j]]
            around = _neighbours_means(links, residuals, seen[j])[seen[j]]
            share = np.clip(around @ known / (around @ around or 1), 0, 1)
            filled = np.nan_to_num(filled_from_neighbours(data.graph, seen[j], residuals[None])[0])
            rows[j, is_gap[j]] += (share * filled - residuals)[is_gap[j]]
            # Deep in a gap, the neighbours no longer help.
            beside, within = np.mean((known - share * around) ** 2), np.mean(known**2)
            support = _neighbours_means(links, 1.0 * seen[j], np.ones(size, bool))
            errors = optimism * (within + (beside - within) * support)
            variance[j] = is_gap[j] * errors * unit[j] ** 2
            shares.append(share)
        if done >= ROUNDS // 2:
            shared = float(np.mean(shares or 0))
    return data.with_rows(np.where(is_gap, centre + unit * rows, data.rows)), variance


def _neighbours_means(links: Any, values: Floats, seen: Bools) -> Floats:
    """Return for each vertex the mean of its neighbours that are `seen`, or 0 if none is."""
    return (values * seen) @ links / np.maximum(links @ seen, 1)
