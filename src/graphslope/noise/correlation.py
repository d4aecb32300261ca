"""Noise that is correlated along the graph: covariance σ²(M + κL)⁻¹, which is AR(1) on a path."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import eigh_tridiagonal

from graphslope.arrays import Floats, sums_at_ends
from graphslope.graph import Graph
from graphslope.noise.chains import chain_of
from graphslope.noise.differences import live_ends
from graphslope.seeds import stream
from graphslope.solvers.core.jit import kernel
from graphslope.solvers.linear.laplacian import laplacian_of
from graphslope.solvers.linear.shifted import solve_shifted

#: A hub has over this many times the mean degree.
HUB_DEGREES = 2
KAPPA_RATIO = 1.15
LEAST_KAPPA = 0.01
#: Enough for a random walk on a series, and for a smooth field on anything else.
MOST_KAPPA_ON_CHAINS = 1e6
MOST_KAPPA = 300.0
DENSE_VERTICES = 200
LANCZOS_STEPS = 30
PROBED_VALUES = 30_000


class NoiseFit(NamedTuple):
    #: σ², which is the variance of a large region's mean times its mass.
    variance: float
    kappa: float
    #: Minus the log-likelihood, up to a constant.
    misfit: float


class Correlation:
    """The model on one graph, all of whose vertices have mass."""

    def __init__(self, graph: Graph, mass: Floats, floor: float = 0.0) -> None:
        """`floor` is a variance to add to any residuals, which keeps ties from looking exact."""
        self.graph, self.mass, self.floor = graph, mass, floor
        self.tail, self.head = tail, head = live_ends(graph)
        degree = np.bincount(np.r_[tail, head], minlength=len(mass))
        # A hub is no surer of its value than any other vertex, so its many edges count less.
        damping = HUB_DEGREES * degree[degree > 0].mean() / np.maximum(degree[tail], degree[head])
        #: Each live edge's weight in L.
        self.coupling = np.minimum(damping, 1.0) * 2 / (1 / mass[tail] + 1 / mass[head])
        self.chain = chain_of(graph)
        most = MOST_KAPPA if self.chain is None else MOST_KAPPA_ON_CHAINS
        steps = np.arange(np.log(most / LEAST_KAPPA) / np.log(KAPPA_RATIO))
        self._kappas = np.r_[0.0, LEAST_KAPPA * KAPPA_RATIO**steps]
        self._log_determinants = self._measure_determinants()

    def fit(self, residuals: Floats) -> NoiseFit:
        """σ² and κ by maximum likelihood."""
        n, steps = len(residuals), residuals[self.tail] - residuals[self.head]
        size = np.sum(self.mass * (residuals**2 + self.floor))
        roughness = np.sum(self.coupling * (steps**2 + 2 * self.floor))
        variances = (size + self._kappas * roughness) / n
        misfits = (n * np.log(variances) - self._log_determinants) / 2
        best = np.argmin(misfits)
        return NoiseFit(variances[best], self._kappas[best], misfits[best])

    def solve(self, kappa: float, loads: Floats) -> Floats:
        """(M + κL)⁻¹b for each row b."""
        if not kappa:
            return np.atleast_2d(loads / self.mass)
        gain = np.sqrt(self.coupling)
        return solve_shifted(laplacian_of(self.graph), gain, self.mass, kappa, loads)

    def draw(self, kappa: float, rng: np.random.Generator) -> Floats:
        """Noise at σ = 1."""
        n = len(self.mass)
        load = np.sqrt(self.mass) * rng.standard_normal(n)
        flow = np.sqrt(kappa * self.coupling) * rng.standard_normal(len(self.tail))
        load += np.bincount(self.tail, flow, n) - np.bincount(self.head, flow, n)
        return self.solve(kappa, load)[0]

    def _measure_determinants(self) -> Floats:
        """log det(I + κM⁻¹L) for each κ."""
        if self.chain is not None:
            links = np.r_[self.coupling, 0.0][self.chain.edge_before]
            return _chain_determinants(self.mass[self.chain.order], links, self._kappas)
        n, ends = len(self.mass), np.r_[self.tail, self.head]
        entries = np.tile(self.coupling / np.sqrt(self.mass[self.tail] * self.mass[self.head]), 2)
        diagonal = sums_at_ends(self.tail, self.head, self.coupling, n) / self.mass
        matrix = sparse.diags_array(diagonal, format="csr") - sparse.csr_array(
            (entries, (ends, np.r_[self.head, self.tail])), shape=(n, n)
        )
        if n <= DENSE_VERTICES:
            nodes, weights = np.linalg.eigvalsh(matrix.toarray()), np.ones(n)
        else:
            nodes, weights = _spectrum(matrix)
        return np.sum(weights * np.log1p(np.outer(self._kappas, nodes.clip(0))), axis=1)


def neighbour_correlation(graph: Graph, residuals: Floats) -> float:
    """Between the two ends of an edge, for residuals of equal variance."""
    tail, head = live_ends(graph)
    energy = np.sum(residuals[tail] ** 2 + residuals[head] ** 2)
    return float(2 * np.sum(residuals[tail] * residuals[head]) / energy) if energy else 0.0


def _spectrum(matrix: sparse.csr_array) -> tuple[Floats, Floats]:
    """Nodes and weights that stand for the eigenvalues in a sum, by Lanczos quadrature."""
    n = matrix.shape[0]
    n_probes = -(-PROBED_VALUES // n)
    current = stream("spectrum").choice([-1.0, 1.0], (n, n_probes)) / np.sqrt(n)
    previous = np.zeros_like(current)
    diagonal, beside = np.zeros((2, LANCZOS_STEPS, n_probes))
    for step in range(LANCZOS_STEPS):
        image = matrix @ current - beside[step - 1] * previous
        diagonal[step] = np.einsum("ij,ij->j", image, current)
        image -= diagonal[step] * current
        beside[step] = np.sqrt(np.einsum("ij,ij->j", image, image))
        previous, current = current, image / np.maximum(beside[step], 1e-12)
    pairs = [eigh_tridiagonal(d, b[:-1]) for d, b in zip(diagonal.T, beside.T, strict=True)]
    weights = np.concatenate([vectors[0] ** 2 for _, vectors in pairs]) * n / n_probes
    return np.concatenate([nodes for nodes, _ in pairs]), weights


@kernel
def _chain_determinants(mass: Floats, link_before: Floats, kappas: Floats) -> Floats:
    totals, products, held = np.zeros(len(kappas)), np.ones(len(kappas)), np.ones(len(kappas))
    for v in range(len(mass)):
        after = link_before[v + 1] if v + 1 < len(mass) else 0.0
        for k in range(len(kappas)):
            link = kappas[k] * link_before[v]
            held[k] = mass[v] + link * held[k] / (link + held[k])
            products[k] *= (held[k] + kappas[k] * after) / mass[v]
        if v % 8 == 0 or v + 1 == len(mass):
            for k in range(len(kappas)):
                totals[k], products[k] = totals[k] + np.log(products[k]), 1.0
    return totals
