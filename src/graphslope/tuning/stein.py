"""σ and α from the data alone. Signals are rows, with NaN where a vertex is unobserved."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from graphslope.arrays import Floats
from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.seeds import stream
from graphslope.solvers.api import solve_path
from graphslope.tuning.observations import Observations

MEDIAN_ABSOLUTE_NORMAL = 0.6744897501960817
TIED_SHARE = 0.05
#: Differences beyond this many standard deviations are taken for jumps.
JUMP_CUTOFF = 3.0

#: Probes are added until together they perturb this many values.
PROBED_VALUES = 10_000
MAX_PROBES = 32
PROBE_STEP = 0.1
#: The gap for each observation, in units of σ², that is enough to compare risks.
PATH_GAP = 1e-6
ALPHA_RATIO = 1.15
SMOOTHING_STEPS = 1.5


@dataclass(frozen=True)
class RiskCurve:
    alphas: Floats
    #: Stein's estimate of the mean squared error.
    risks: Floats

    @property
    def best_alpha(self) -> float:
        # The estimate is rough where the risk is smooth, so its own minimum chases noise.
        smoothed = gaussian_filter1d(self.risks, SMOOTHING_STEPS, mode="nearest")
        return float(self.alphas[np.argmin(smoothed)])


def estimate_sigma(graph: Graph, signals: Floats, mass: Floats) -> float:
    """The noise level, from the differences across edges, most of which are noise alone."""
    tail, head = graph.edges[graph.differences(np.arange(graph.n_vertices)) != 0].T
    with np.errstate(divide="ignore"):
        spread = np.sqrt(1 / mass[tail] + 1 / mass[head])
    differences = np.abs(signals[:, tail] - signals[:, head]) / spread
    differences = differences[np.isfinite(differences)]
    if not len(differences):
        raise InputError("no edge joins two observed vertices, so sigma must be given")
    if not differences.any():
        return 0.0
    median = np.quantile(differences, 0.5, method="lower")
    if (
        np.mean(np.isclose(differences, median, rtol=1e-6, atol=0))
        < max(TIED_SHARE, 3 / len(differences))
        and median
    ):
        return float(median / MEDIAN_ABSOLUTE_NORMAL)
    # On coarse data the median moves in steps and may be 0, so take a trimmed mean square.
    typical = np.median(differences[differences > 0]) / MEDIAN_ABSOLUTE_NORMAL
    return float(np.sqrt(np.mean(differences[differences <= JUMP_CUTOFF * typical] ** 2)))


def risk_curve(
    graph: Graph,
    signals: Floats,
    mass: Floats,
    sigma: float,
    weights: Floats,
    seed: int,
    threads: int = 1,
    progress: bool = False,
) -> RiskCurve:
    """Stein's unbiased risk estimate along α * weights, from small α until it has clearly risen."""
    from tqdm import tqdm

    root_n, count = np.sqrt(graph.n_vertices), np.sum(~np.isnan(signals))
    # At the low end almost nothing is fused; the more edges a vertex has, the lower that is.
    lowest = 0.01 * root_n / max(graph.n_edges, graph.n_vertices)
    alphas = np.exp(np.arange(np.log(lowest), np.log(30), np.log(ALPHA_RATIO)))
    n_probes = min(-(-PROBED_VALUES // count), MAX_PROBES)
    walks = [
        _stein_terms(
            graph,
            signals[rows],
            own,
            sigma,
            weights,
            alphas,
            n_probes,
            stream(seed, "probe", int(rows[0])),
            threads,
        )
        for rows, own in Observations(graph, signals, mass).by_pattern()
        if own.any()
    ]
    risks: list[float] = []
    with tqdm(
        alphas, "choosing α", leave=False, delay=1, disable=None if progress else True
    ) as steps:
        for _, *terms in zip(steps, *walks, strict=True):
            misfit, freedom, smooth = np.sum(terms, axis=0)
            risks.append((misfit + 2 * freedom) / count - 1)
            # A rise of this size is several times the noise in a difference of two estimates.
            if smooth == len(walks) or risks[-1] > min(risks) + 0.01 + 40 / count:
                break
    return RiskCurve(alphas[: len(risks)], sigma**2 * np.array(risks) / np.mean(mass[mass > 0]))


def _stein_terms(
    graph: Graph,
    signals: Floats,
    mass: Floats,
    sigma: float,
    weights: Floats,
    alphas: Floats,
    n_probes: int,
    rng: np.random.Generator,
    threads: int,
) -> Iterator[tuple[float, float, bool]]:
    """For each α: the misfit over σ², the degrees of freedom, and whether no jump is left.

    The degrees of freedom are the divergence of the estimate, by finite differences.
    """
    seen = mass > 0
    deviation = sigma / np.sqrt(mass[seen])
    probes = rng.choice([-1.0, 1.0], (n_probes, len(signals), seen.sum()))
    stacked = np.repeat(signals[None], 1 + n_probes, axis=0)
    stacked[1:, :, seen] += PROBE_STEP * deviation * probes
    rows, gap = stacked.reshape(-1, graph.n_vertices), PATH_GAP * sigma**2 * seen.sum()
    for fit in solve_path(
        graph, rows, weights, alphas, abs_gap=gap, vertex_weights=mass, threads=threads
    ):
        beta = fit.beta.reshape(stacked.shape)[..., seen]
        misfit = np.sum(((signals[:, seen] - beta[0]) / deviation) ** 2)
        freedom = np.sum(probes * (beta[1:] - beta[0]) / deviation) / (PROBE_STEP * n_probes)
        yield misfit, freedom, not np.any(np.abs(graph.differences(fit.beta)) > 0)
