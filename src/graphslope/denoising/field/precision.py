"""A sparse precision matrix Q, and solves with Q plus a diagonal."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpbtrf, dpbtrs
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import cg, splu

from graphslope.arrays import Floats, Ints
from graphslope.seeds import stream

#: Up to this bandwidth or size, LAPACK's banded factor is quicker than a general sparse one.
NARROW, SMALL = 160, 600
MOST_BAND_ENTRIES = 30_000_000
REDUCTION, MOST_STEPS = 1e-8, 20_000
#: Beyond this size, variances are estimated from draws, which are solved so many at a time.
MOST_INVERTED, DRAWS, BATCH = 1500, 96, 8


class Band(NamedTuple):
    """A symmetric matrix in an order that keeps its entries near the diagonal."""

    #: The row at each place, and the place of each row.
    order: Ints
    place: Ints
    #: The diagonal, and then those below it.
    diagonals: Floats


def narrow_order(matrix: Any) -> Ints:
    return reverse_cuthill_mckee(matrix, symmetric_mode=True)


def bandwidth(matrix: Any, order: Ints) -> int:
    place = np.argsort(order)
    return int(np.max(np.repeat(place, np.diff(matrix.indptr)) - place[matrix.indices], initial=0))


def as_band(matrix: Any, order: Ints) -> Band | None:
    """Return the matrix in this order as a band, or None if that is too wide to be of use."""
    width, n, place = bandwidth(matrix, order), len(order), np.argsort(order)
    if (width > NARROW and n > SMALL) or n * width > MOST_BAND_ENTRIES:
        return None
    rows, columns = np.repeat(place, np.diff(matrix.indptr)), place[matrix.indices]
    diagonals, lower = np.zeros((width + 1, n), order="F"), rows >= columns
    diagonals[(rows - columns)[lower], columns[lower]] = matrix.data[lower]
    return Band(order, place, diagonals)


class Precision:
    """Q = RᵀR. A subclass gives R, the `root`, and the logarithm of Q's determinant."""

    root: Any
    log_determinant: Any

    @cached_property
    def matrix(self) -> Any:
        return (self.root.T @ self.root).tocsr()

    @cached_property
    def band(self) -> Band | None:
        return as_band(self.matrix, narrow_order(self.matrix))

    def fills_in(self) -> bool:
        """Return whether a factor would be too large."""
        return False

    def system(self, shift: Floats) -> "System":
        """Return the posterior under noise of precision `shift`."""
        return System(self, shift)


class System:
    """Q + diag(shift), solved by a banded factor, a sparse one, or conjugate gradients."""

    converged = True
    #: It takes a right-hand side in each column, and returns a solution in each.
    solve: Callable[[Floats], Floats]
    _pivots: Callable[[], Floats]

    def __init__(self, precision: Precision, shift: Floats) -> None:
        self.precision, self.shift = precision, shift
        if precision.band is not None:
            self._factorise_band(*precision.band)
        elif precision.fills_in():
            self.solve, self._pivots = self._iterate, lambda: np.full(1, np.nan)
        else:
            options = {"diag_pivot_thresh": 0.0, "options": {"SymmetricMode": True}}
            factor = splu(self._matrix().T, "MMD_AT_PLUS_A", **options)
            # Reading the pivots copies the whole factor, so that waits until they are needed.
            self.solve, self._pivots = factor.solve, lambda: factor.U.diagonal()

    @property
    def log_determinant(self) -> float:
        """The logarithm of the determinant, which is NaN if there is no factor."""
        return float(np.log(np.abs(self._pivots())).sum())

    def smooth(self, values: Floats) -> Floats:
        """Return the posterior mean, for each column of values."""
        return self.solve(self.shift[:, None] * values)

    def inverse_diagonal(self) -> Floats:
        """Return the variances: if many, Sidén and others' Rao-Blackwellised estimate (2018)."""
        n, root, rng = len(self.shift), self.precision.root, stream("field", "variances")
        if n <= MOST_INVERTED:
            return np.diag(self.solve(np.eye(n)))
        diagonal, total = self.precision.matrix.diagonal() + self.shift, np.zeros(n)
        for _ in range(DRAWS // BATCH):
            sides = root.T @ rng.standard_normal((root.shape[0], BATCH))
            sides += np.sqrt(self.shift)[:, None] * rng.standard_normal((n, BATCH))
            total += np.sum((self.solve(sides) - sides / diagonal[:, None]) ** 2, axis=1)
        return 1 / diagonal + total / DRAWS

    def _matrix(self) -> Any:
        return (self.precision.matrix + sparse.diags_array(self.shift)).tocsr()

    def _factorise_band(self, order: Ints, place: Ints, diagonals: Floats) -> None:
        diagonals = diagonals.copy("F")
        diagonals[0] += self.shift[order]
        factor, failure = dpbtrf(diagonals, lower=True, overwrite_ab=True)
        if failure:
            raise np.linalg.LinAlgError("the field's precision is singular")
        self.solve = lambda sides: dpbtrs(factor, sides[order], lower=True)[0][place]
        self._pivots = lambda: factor[0] ** 2

    def _iterate(self, sides: Floats) -> Floats:
        matrix = self._matrix()
        options = {"M": sparse.diags_array(1 / matrix.diagonal()), "maxiter": MOST_STEPS}
        answers = [cg(matrix, side, rtol=REDUCTION, **options) for side in sides.T]
        self.converged &= not any(status for _, status in answers)
        return np.column_stack([solution for solution, _ in answers])
