"""A separable space-time field: its covariance is one in time times one in space.

In time it is that of an AR(1) process plus a constant, which gives each place a level of its own.
In space it is that of the places' field, plus an independent part, plus a constant, which gives
each time a level of its own. The likelihood is a composite one, of a few small blocks of the panel.

References
----------
Gneiting, Genton and Guttorp (2007), Geostatistical space-time models, stationarity, separability
and full symmetry. In Statistical Methods for Spatio-Temporal Systems.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle, islice
from typing import Any

import numpy as np
from scipy.linalg import cho_factor, cho_solve, eigh
from scipy.linalg.lapack import dpttrf, dpttrs
from scipy.sparse.linalg import LinearOperator, cg
from scipy.spatial.distance import cdist

from graphslope.arrays import Bools, Floats, Ints
from graphslope.denoising.field.on_graphs import GraphSpace
from graphslope.denoising.field.on_points import point_space, points_of
from graphslope.graph.panel import Panel
from graphslope.seeds import stream

#: More places are too many for a dense covariance, so the field follows the panel's edges instead.
MOST_PLACES = 4000
#: The likelihood's blocks have about this many cells, and take turns to span so many times.
N_BLOCKS, BLOCK_CELLS, BLOCK_TIMES = 6, 480, (20, 60, 8)
#: A panel of up to this many cells is solved by a dense factor, and has exact variances.
MOST_DENSE = 1000
#: Conjugate gradients reduce the residual by this factor for an estimate, and for a draw.
REDUCTION, DRAW_REDUCTION, MOST_STEPS = 1e-6, 1e-3, 2000
#: Variances come from as many draws as make this many values, within these limits.
DRAWN_VALUES, DRAWS = 4_000_000, (24, 96)

#: The times and the places of a block.
Block = tuple[Ints, Ints]


@dataclass(frozen=True)
class PanelSpace:
    """A panel as the domain of a field, or for the likelihood some `blocks` of it."""

    panel: Panel
    blocks: tuple[Block, ...] = ()
    smoothnesses = (1.0,)
    #: The search starts here for the logarithms of `precision`'s further arguments.
    first_shape = (1.0, -1.0, 0.0, 0.0)

    @cached_property
    def spacing(self) -> float:
        """The distance between neighbouring places, in the range's unit."""
        points = self._points
        return 1.0 if points is None else point_space(points, np.ones(len(points), bool)).spacing

    def precision(self, reach: float, _: float, *shape: float) -> "Dense | Separable":
        """Return the field with this range in space, and this `shape`.

        That is the range in time, in median steps, and three variances relative to the field's: of
        each place's independent part, of the places' levels, and of the times' levels.
        """
        memory, independent, place_level, time_level = shape
        clock = np.r_[0, np.cumsum(self.panel.steps)] / memory

        def in_space(places: Ints) -> Floats:
            identity = np.eye(len(places))
            return self._correlations(places, reach) + independent * identity + time_level

        whole = tuple(map(np.arange, self.panel.shape))
        if not self.blocks and self.panel.n_vertices > MOST_DENSE:
            return Separable(clock, place_level, in_space(whole[1]))
        return Dense(
            [
                np.kron(np.exp(-abs(clock[times, None] - clock[times])) + place_level, in_space(at))
                for times, at in self.blocks or [whole]
            ]
        )

    def sample(self, observed: Bools) -> tuple["PanelSpace", Ints]:
        """Return blocks around some observed cells, and the vertices of one after another."""
        (n_times, n_places), blocks = self.panel.shape, []
        if self.panel.n_vertices <= MOST_DENSE:
            return self, np.arange(len(observed))
        centres = stream("field", "blocks").choice(np.flatnonzero(observed), N_BLOCKS)
        for centre, span in zip(centres, islice(cycle(BLOCK_TIMES), N_BLOCKS), strict=True):
            time, place = divmod(centre, n_places)
            width = min(n_places, BLOCK_CELLS // min(span, n_times))
            span = min(n_times, BLOCK_CELLS // width)
            times = np.clip(time - span // 2, 0, n_times - span) + np.arange(span)
            is_seen = observed.reshape(self.panel.shape)[times].any(axis=0)
            nearness = self._correlations([place], 3 * self.spacing, slice(None))[0]
            blocks.append((times, np.lexsort((-nearness, ~is_seen))[:width]))
        cells = [(times[:, None] * n_places + places).ravel() for times, places in blocks]
        part = PanelSpace(self.panel, tuple(blocks))
        part.__dict__.update({**self.__dict__, "blocks": part.blocks})  # It shares the caches.
        return part, np.concatenate(cells)

    def _correlations(self, places: Any, reach: float, others: Any = None) -> Floats:
        others = places if others is None else others
        if self._points is not None:
            return np.exp(-cdist(self._points[places], self._points[others]) / reach)
        eigenvalues, vectors = self._spectrum
        variances = 1 / (eigenvalues + reach**-2)
        return vectors[places] * (variances / variances.mean()) @ vectors[others].T

    @cached_property
    def _points(self) -> Floats | None:
        return points_of(self.panel.places)

    @cached_property
    def _spectrum(self) -> tuple[Floats, Floats]:
        return eigh(GraphSpace(self.panel.places).laplacian.toarray(), driver="evd")


@dataclass(frozen=True)
class Dense:
    """A covariance that is block diagonal, with blocks that are small enough to factorise."""

    blocks: list[Floats]
    #: Its systems' determinants are relative to its own.
    log_determinant = 0.0

    def system(self, shift: Floats) -> "DenseSystem":
        return DenseSystem(self.blocks, shift)


class DenseSystem:
    """The posterior under noise of precision `shift`, by Cholesky factors of I + √S K √S."""

    converged = True

    def __init__(self, blocks: list[Floats], shift: Floats) -> None:
        self.ends = np.cumsum([len(block) for block in blocks])[:-1]
        self.parts = []
        for covariance, root in zip(blocks, np.split(np.sqrt(shift), self.ends), strict=True):
            matrix = root[:, None] * covariance * root
            matrix.flat[:: len(root) + 1] += 1
            factor = cho_factor(matrix.T, overwrite_a=True, check_finite=False)
            self.parts.append((covariance, root[:, None], factor))
        self.log_determinant = 2 * sum(np.log(np.diag(f[0])).sum() for _, _, f in self.parts)

    def smooth(self, values: Floats) -> Floats:
        """Return the posterior mean, for each column of values."""
        means = []
        for (covariance, root, factor), part in zip(
            self.parts, np.split(values, self.ends), strict=True
        ):
            z = cho_solve(factor, root * part, check_finite=False)
            means.append(_posterior_mean(part, root, z, covariance @ (root * z)))
        return np.concatenate(means)

    def inverse_diagonal(self) -> Floats:
        """Return the posterior variances, of a panel that is one block."""
        ((covariance, _, _),) = self.parts
        return np.diag(covariance - self.smooth(covariance))


class Separable:
    """The covariance (AR(1) + `place_level`) ⊗ `in_space`, on arrays of places by times.

    The AR(1) process has a tridiagonal precision, so every operation is linear in the times.
    """

    log_determinant = 0.0

    def __init__(self, clock: Floats, place_level: float, in_space: Floats) -> None:
        self.place_level, self.in_space = place_level, in_space
        self.eigenvalues, self.vectors = eigh(in_space, driver="evd")
        self.shape = len(in_space), len(clock)
        steps = np.maximum(np.diff(clock), 1e-8)
        self.correlations, innovations = np.exp(-steps), -np.expm1(-2 * steps)
        self.diagonal = np.r_[1, 1 / innovations] + np.r_[self.correlations**2 / innovations, 0]
        self.beside = np.r_[-self.correlations / innovations, 0]
        self._in_time = self._tridiagonal_solver(np.zeros(len(in_space)))

    def system(self, shift: Floats) -> "IteratedSystem":
        return IteratedSystem(self, shift)

    def times(self, cells: Floats) -> Floats:
        """Return the covariance times these values."""
        levels = self.place_level * cells.sum(axis=1, keepdims=True)
        return self.in_space @ (self._in_time(cells) + levels)

    def inverse_with_noise(self, precision: float) -> Callable[[Floats], Floats]:
        """Return the solver of (covariance + I / `precision`), which treats each mode by itself."""
        gains = precision * self.eigenvalues
        solve = self._tridiagonal_solver(gains)

        def without_levels(modes: Floats) -> Floats:
            return precision * (modes - gains[:, None] * solve(modes))

        # The levels are a term of rank one, for Sherman and Morrison's formula.
        of_ones = without_levels(np.ones(self.shape))
        scale = 1 / (1 / (self.place_level * self.eigenvalues) + of_ones.sum(axis=1))

        def inverse(cells: Floats) -> Floats:
            modes = without_levels(self.vectors.T @ cells)
            return self.vectors @ (modes - (scale * modes.sum(axis=1))[:, None] * of_ones)

        return inverse

    def draw(self, rng: np.random.Generator) -> Floats:
        """Return a draw of the field."""
        # With Q = RᵀR, Q⁻¹Rᵀ turns white noise into the AR(1) process.
        white = rng.standard_normal(self.shape) / np.sqrt(np.r_[1, 1 - self.correlations**2])
        white[:, :-1] -= self.correlations * white[:, 1:]
        levels = np.sqrt(self.place_level) * rng.standard_normal((len(white), 1))
        return self.vectors @ (np.sqrt(self.eigenvalues)[:, None] * (self._in_time(white) + levels))

    def _tridiagonal_solver(self, shifts: Floats) -> Callable[[Floats], Floats]:
        """Return the solver of the AR(1) precision, plus a shift for each row of its argument."""
        beside = np.tile(self.beside, len(shifts))[:-1]
        factors = dpttrf((self.diagonal + shifts[:, None]).ravel(), beside)[:2]
        return lambda rows: dpttrs(*factors, rows.ravel())[0].reshape(self.shape)


class IteratedSystem:
    """The posterior under noise of precision `shift`, by conjugate gradients on I + √S K √S.

    The preconditioner is the exact inverse for a panel with no gap and even weights.
    """

    converged = True

    def __init__(self, covariance: Separable, shift: Floats) -> None:
        self.covariance = covariance
        self.root = np.sqrt(self._by_place(shift))
        usual, typical = shift[shift > 0].mean(), np.median(covariance.eigenvalues)
        self.inverse = covariance.inverse_with_noise(usual)
        self.scale = (self.root > 0) * np.sqrt((typical + 1 / usual) / (typical * self.root**2 + 1))

    def smooth(self, values: Floats) -> Floats:
        """Return the posterior mean, for each column of values."""
        means = [self._smooth(self._by_place(column), REDUCTION) for column in values.T]
        return np.column_stack([mean.T.ravel() for mean in means])

    def inverse_diagonal(self) -> Floats:
        """Return the posterior variances, as the mean squared errors on simulated panels."""
        rng, total = stream("field", "variances"), np.zeros(self.root.shape)
        count = int(np.clip(DRAWN_VALUES // total.size, *DRAWS))
        for _ in range(count):
            truth = self.covariance.draw(rng)
            noise = rng.standard_normal(truth.shape) / np.where(self.root, self.root, np.inf)
            total += (self._smooth(truth + noise, DRAW_REDUCTION) - truth) ** 2
        return total.T.ravel() / count

    def _smooth(self, values: Floats, reduction: float) -> Floats:
        root, scale = self.root, self.scale

        def operator(apply: Callable[[Floats], Floats]) -> LinearOperator:
            size = (root.size, root.size)
            return LinearOperator(size, lambda z: apply(z.reshape(root.shape)).ravel(), dtype=float)

        matrix = operator(lambda z: z + root * self.covariance.times(root * z))
        inverse = operator(lambda z: scale * self.inverse(scale * z))
        z, status = cg(
            matrix, (root * values).ravel(), rtol=reduction, maxiter=MOST_STEPS, M=inverse
        )
        self.converged &= not status
        z = z.reshape(root.shape)
        return _posterior_mean(values, root, z, self.covariance.times(root * z))

    def _by_place(self, cells: Floats) -> Floats:
        return np.ascontiguousarray(cells.reshape(self.covariance.shape[::-1]).T)


def _posterior_mean(values: Floats, root: Floats, z: Floats, mean: Floats) -> Floats:
    """Return the mean K √S z; but at an observed cell by its residual, which keeps more digits."""
    return np.where(root > 0, values - z / np.where(root, root, 1), mean)
