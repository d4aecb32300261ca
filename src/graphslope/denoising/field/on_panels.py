"""A space-time field: a separable one, plus a level for each place that lasts through time.

The separable part's covariance is that of an AR(1) process in time, times one in space. That one is
the places' field, plus an independent part, plus a constant, which gives each time a level. The
places' levels are partly independent, and partly as alike as the rest. The likelihood is a
composite one, of a few small blocks of the panel.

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
REDUCTION, DRAW_REDUCTION, MOST_STEPS = 1e-7, 1e-3, 2000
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
    #: The logarithms of `precision`'s further arguments start here, and have a weak prior here.
    first_shape = (1.0, -2.0, 0.0, 0.0, -1.0)

    @cached_property
    def spacing(self) -> float:
        """The distance between neighbouring places, in the range's unit."""
        points = self._points
        return 1.0 if points is None else point_space(points, np.ones(len(points), bool)).spacing

    def precision(self, reach: float, _: float, *shape: float) -> "Dense | Separable":
        """Return the field with this range in space, and this `shape`.

        That is the range in time, in median steps, and four variances relative to the field's: of
        its independent part, of the times' levels, and of the two parts of the places' levels.
        """
        memory, independent, time_level, *place_levels = shape
        clock = np.r_[0, np.cumsum(self.panel.steps)] / memory

        def in_space(places: Ints) -> Floats:
            identity = np.eye(len(places))
            return self._correlations(places, reach) + independent * identity + time_level

        def block(times: Ints, places: Ints) -> Floats:
            in_time = np.exp(-abs(clock[times, None] - clock[times])) + place_levels[1]
            levels = np.tile(place_levels[0] * np.eye(len(places)), (len(times), len(times)))
            return np.kron(in_time, in_space(places)) + levels

        times, places = map(np.arange, self.panel.shape)
        if not self.blocks and self.panel.n_vertices > MOST_DENSE:
            return Separable(clock, in_space(places), *place_levels)
        return Dense([block(*sides) for sides in self.blocks or [(times, places)]])

    def sample(self, observed: Bools) -> tuple["PanelSpace", Ints]:
        """Return blocks around some observed cells, and the vertices of one after another."""
        (n_times, n_places), blocks = self.panel.shape, []
        if self.panel.n_vertices <= MOST_DENSE:
            return self, np.arange(len(observed))
        rng = stream("field", "blocks")
        centres = rng.choice(np.flatnonzero(observed), N_BLOCKS)
        for centre, span in zip(centres, islice(cycle(BLOCK_TIMES), N_BLOCKS), strict=True):
            time, place = divmod(centre, n_places)
            width = min(n_places, BLOCK_CELLS // min(span, n_times))
            span = min(n_times, BLOCK_CELLS // width)
            times = np.clip(time - span // 2, 0, n_times - span) + np.arange(span)
            is_seen = observed.reshape(self.panel.shape)[times].any(axis=0)
            nearness = self._correlations([place], 3 * self.spacing, slice(None))[0]
            # The nearest places show the noise, and scattered ones the range.
            near, rest = np.split(np.lexsort((-nearness, ~is_seen)), [width // 2])
            far = rng.choice(
                rest[: max(is_seen.sum(), width) - len(near)], width - len(near), False
            )
            blocks.append((times, np.r_[near, far]))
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
            # At an observed cell, the residual keeps more digits than the mean does.
            by_residual = part - z / np.where(root, root, 1)
            means.append(np.where(root > 0, by_residual, covariance @ (root * z)))
        return np.concatenate(means)

    def inverse_diagonal(self) -> Floats:
        """Return the posterior variances, of a panel that is one block."""
        ((covariance, _, _),) = self.parts
        return np.diag(covariance - self.smooth(covariance))


class Separable:
    """The covariance AR(1) ⊗ `in_space` + 1 ⊗ (`alone` I + `alike` `in_space`).

    Along each eigenvector of `in_space`, or mode, it is a separate AR(1) process plus a level. That
    has a tridiagonal precision less a term of rank one, so every operation is linear in the times.
    Arrays have a row for each mode, and a column for each time.
    """

    log_determinant = 0.0

    def __init__(self, clock: Floats, in_space: Floats, alone: float, alike: float) -> None:
        eigenvalues, self.vectors = eigh(in_space, driver="evd")
        self.shape, self.variances = (len(in_space), len(clock)), eigenvalues[:, None]
        self.level_variances = alone + alike * self.variances
        steps = np.maximum(np.diff(clock), 1e-8)
        self.correlations, innovations = np.exp(-steps), -np.expm1(-2 * steps)
        diagonal = np.r_[1, 1 / innovations] + np.r_[self.correlations**2 / innovations, 0]
        beside = np.r_[-self.correlations / innovations, 0]
        #: The AR(1) processes' precisions, laid end to end.
        self.tridiagonal = (
            (diagonal / self.variances).ravel(),
            (beside / self.variances).ravel()[:-1],
        )
        #: The term of rank one is the outer product of `row_sums`, over `divisor`.
        self.row_sums = self._tridiagonal_times(np.ones(self.shape))
        self.divisor = 1 / self.level_variances + _row_products(self.row_sums, 1.0)

    def system(self, shift: Floats) -> "IteratedSystem":
        return IteratedSystem(self, shift)

    def precision_times(self, modes: Floats) -> Floats:
        """Return the precision times these values."""
        levels = _row_products(self.row_sums, modes) / self.divisor
        return self._tridiagonal_times(modes) - levels * self.row_sums

    def solver(self, shift: float) -> Callable[[Floats], Floats]:
        """Return the solver of the precision plus `shift` I, by Sherman and Morrison's formula."""
        factors = dpttrf(self.tridiagonal[0] + shift, self.tridiagonal[1])[:2]

        def solve(modes: Floats) -> Floats:
            return dpttrs(*factors, modes.ravel())[0].reshape(self.shape)

        of_sums = solve(self.row_sums)
        divisor = self.divisor - _row_products(self.row_sums, of_sums)
        return lambda modes: solve(modes) + _row_products(of_sums, modes) / divisor * of_sums

    def draw(self, rng: np.random.Generator) -> Floats:
        """Return a draw of the field."""
        modes = rng.standard_normal(self.shape)
        for t, correlation in enumerate(self.correlations):
            innovation = np.sqrt(1 - correlation**2) * modes[:, t + 1]
            modes[:, t + 1] = correlation * modes[:, t] + innovation
        return np.sqrt(self.variances) * modes + rng.normal(0, np.sqrt(self.level_variances))

    def _tridiagonal_times(self, modes: Floats) -> Floats:
        (diagonal, beside), values = self.tridiagonal, modes.ravel()
        product = diagonal * values
        product[:-1] += beside * values[1:]
        product[1:] += beside * values[:-1]
        return product.reshape(self.shape)


class IteratedSystem:
    """The posterior under noise of precision `shift`, by conjugate gradients on the modes.

    The preconditioner is the exact inverse for a panel with no gap and even weights.
    """

    converged = True

    def __init__(self, field: Separable, shift: Floats) -> None:
        self.field, self.shift = field, self._by_place(field, shift)
        self.preconditioner = field.solver(shift.mean())

    def smooth(self, values: Floats) -> Floats:
        """Return the posterior mean, for each column of values."""
        sides = (self.shift * self._by_place(self.field, column) for column in values.T)
        return np.column_stack(
            [self._solve(self.field.vectors.T @ side, REDUCTION) for side in sides]
        )

    def inverse_diagonal(self) -> Floats:
        """Return the posterior variances, as the mean squares of draws from the posterior."""
        field, rng, total = self.field, stream("field", "variances"), np.zeros(self.shift.size)
        count = int(np.clip(DRAWN_VALUES // total.size, *DRAWS))
        for _ in range(count):
            noise = field.vectors.T @ rng.normal(0, np.sqrt(self.shift))
            total += (
                self._solve(field.precision_times(field.draw(rng)) + noise, DRAW_REDUCTION) ** 2
            )
        return total / count

    def _solve(self, side: Floats, reduction: float) -> Floats:
        """Solve for a right-hand side in modes, and return the solution by vertex."""
        field, vectors = self.field, self.field.vectors

        def operator(apply: Callable[[Floats], Floats]) -> LinearOperator:
            size = side.size, side.size
            return LinearOperator(size, lambda x: apply(x.reshape(side.shape)).ravel(), dtype=float)

        matrix = operator(
            lambda x: field.precision_times(x) + vectors.T @ (self.shift * (vectors @ x))
        )
        inverse = operator(self.preconditioner)
        modes, status = cg(matrix, side.ravel(), rtol=reduction, maxiter=MOST_STEPS, M=inverse)
        self.converged &= not status
        return (vectors @ modes.reshape(side.shape)).T.ravel()

    @staticmethod
    def _by_place(field: Separable, cells: Floats) -> Floats:
        return np.ascontiguousarray(cells.reshape(field.shape[::-1]).T)


def _row_products(first: Floats, second: Floats | float) -> Floats:
    return np.sum(first * second, axis=1, keepdims=True)
