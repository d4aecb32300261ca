"""Functions of a graph's Laplacian L, which is scaled so that its eigenvalues lie in [0, 2].

For a `Spectrum` and a function f, xᵀf(L)x is f(nodes) @ energies(x), the trace of f(L) is
f(nodes) @ density, and f(L)x is filtered(f, x).
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np
from scipy import fft, sparse

from graphslope.arrays import Floats, sums_at_ends
from graphslope.graph import Graph
from graphslope.noise.differences import live_ends
from graphslope.seeds import stream
from graphslope.solvers.linear.laplacian import laplacian_of

#: Chebyshev polynomials of this degree resolve a field up to a range of about ten edges.
DEGREE = 64
#: Hutchinson's estimate of a trace takes random probes with this many values in all.
PROBED_VALUES = 30_000
#: On a series, frequencies are pooled in bands of this ratio.
BAND_RATIO = 1.25

_diffusions: WeakKeyDictionary[Graph, sparse.csr_array] = WeakKeyDictionary()


def diffusion_of(graph: Graph) -> sparse.csr_array:
    """Return I - L, a step of diffusion. A hub's many edges each count less than others."""
    if graph not in _diffusions:
        tail, head = live_ends(graph)
        n = graph.n_vertices
        degree = np.bincount(np.r_[tail, head], minlength=n)
        link = 1 / np.sqrt((1 + degree[tail]) * (1 + degree[head]))
        link /= max(sums_at_ends(tail, head, link, n).max(), 1)
        entries = np.r_[link, link, 1 - sums_at_ends(tail, head, link, n)]
        places = np.r_[tail, head, :n], np.r_[head, tail, :n]
        _diffusions[graph] = sparse.csr_array((entries, places), shape=(n, n))
    return _diffusions[graph]


class SeriesSpectrum:
    """The exact spectrum of a path, by the cosine transform. Several are laid end to end."""

    def __init__(self, n: int) -> None:
        self._eigenvalues = 1 - np.cos(np.pi * np.arange(n) / n)
        steps = np.arange(np.log(n) / np.log(BAND_RATIO))
        self._bands = np.unique(np.r_[0, BAND_RATIO**steps].astype(int))
        self.density = np.diff(self._bands, append=n).astype(np.float64)
        self.nodes = np.add.reduceat(self._eigenvalues, self._bands) / self.density
        self.most_kappa = (n / 10) ** 2

    def energies(self, columns: Floats) -> Floats:
        return np.add.reduceat(fft.dct(columns, norm="ortho", axis=0) ** 2, self._bands)

    def filtered(self, gain: Callable[[Floats], Floats], columns: Floats) -> Floats:
        coefficients = gain(self._eigenvalues)[:, None] * fft.dct(columns, norm="ortho", axis=0)
        return fft.idct(coefficients, norm="ortho", axis=0)


class GraphSpectrum:
    """Any graph's spectrum, by the kernel polynomial method, which needs only products with L."""

    def __init__(self, graph: Graph) -> None:
        self._diffusion, n = diffusion_of(graph), graph.n_vertices
        self.nodes = 1 - np.cos(np.pi * (np.arange(DEGREE) + 0.5) / DEGREE)
        self.most_kappa = min((DEGREE / 3.5) ** 2, n / 4)
        count = -(-PROBED_VALUES // n)
        probes = stream("spectrum").choice([-1.0, 1.0], (n, count)) if count < n else None
        self.density = (
            self.energies(np.eye(n)).sum(axis=1)
            if probes is None
            else self.energies(probes).mean(axis=1)
        )

    def energies(self, columns: Floats) -> Floats:
        # The products of two polynomials give the moments of twice their degree.
        moments: list[Floats] = []
        before = columns
        for degree, term in zip(range(DEGREE // 2 + 1), self._terms(columns), strict=False):
            mixed, square = (np.einsum("ij,ij->j", term, other) for other in (before, term))
            if degree:
                moments += [mixed if degree == 1 else 2 * mixed - moments[1]]
            moments += [2 * square - moments[0] if degree else square]
            before = term
        return fft.dct(moments[:DEGREE], 3, axis=0) / DEGREE

    def filtered(self, gain: Callable[[Floats], Floats], columns: Floats) -> Floats:
        weights = fft.dct(gain(self.nodes)) / DEGREE
        weights = weights[: np.flatnonzero(np.abs(weights) > 0.003 * weights[0])[-1] + 1]
        weights[0] /= 2
        return sum(w * term for w, term in zip(weights, self._terms(columns), strict=False))

    def _terms(self, columns: Floats) -> Iterator[Floats]:
        yield columns
        before, term = columns, self._diffusion @ columns
        while True:
            yield term
            before, term = term, 2 * (self._diffusion @ term) - before


Spectrum = SeriesSpectrum | GraphSpectrum


_spectra: WeakKeyDictionary[Graph, GraphSpectrum] = WeakKeyDictionary()
_series_spectrum = lru_cache(2)(SeriesSpectrum)


def spectrum_of(graph: Graph) -> Spectrum:
    """Return the graph's spectrum, which is computed once."""
    if laplacian_of(graph).is_series:
        return _series_spectrum(graph.n_vertices)
    if graph not in _spectra:
        _spectra[graph] = GraphSpectrum(graph)
    return _spectra[graph]
