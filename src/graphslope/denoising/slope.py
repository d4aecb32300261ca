"""Graph-Slope."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from graphslope.arrays import Floats
from graphslope.denoising.concomitant import concomitant_sigmas
from graphslope.denoising.denoiser import CONCOMITANT, Denoiser
from graphslope.denoising.method import Method, Solution, solve_by_pattern
from graphslope.denoising.risk import Judge, Score
from graphslope.denoising.steps.assessment import Assessment
from graphslope.errors import InputError
from graphslope.observations import Observations
from graphslope.solvers.ahead import compile_admm_ahead
from graphslope.solvers.api import sketch, solve
from graphslope.solvers.checks import checked_weights
from graphslope.solvers.core.regions import region_means
from graphslope.solvers.fit import Fit
from graphslope.weights.named import RULES, named_weights
from graphslope.weights.rules import alpha_weights, decay

#: The gap for each observation, in units of σ², that is enough to compare risks.
ROUGH_GAP = 1e-4
GLANCE_GAP = 1e-3


class Slope(Method):
    """The weights are the strength times √(2 log(p/j))."""

    def weights(self, strength: float) -> Floats:
        return strength * decay(self.graph.n_edges)

    def guess(self) -> float:
        return 2 * self.spread * self.unit_mass / self.degree

    def solve(self, strength: float, rows: Floats, mass: Floats) -> Fit:
        weights = self.weights(strength)
        return solve(self.graph, rows, weights, vertex_weights=mass, threads=self.threads)

    def scorer(self, judge: Judge) -> Callable[[float], Score]:
        rough = self.rough_solver(judge, slice(None))
        return lambda strength: judge.score(rough(strength))

    def glance(self, judge: Judge, strength: float) -> Score:
        return judge.score(self.rough_solver(judge, slice(None), GLANCE_GAP)(strength))

    def rough_solver(
        self, judge: Judge, layers: slice, unit_gap: float = ROUGH_GAP
    ) -> Callable[[float], list[Floats]]:
        """Solve these layers of each trial, starting from the weakest or strongest so far."""
        known: dict[float, list[Fit]] = {}

        def estimates(strength: float) -> list[Floats]:
            near = min(known, key=lambda other: abs(np.log(other / strength)), default=None)
            known[strength] = fits = []
            for i, trial in enumerate(judge.trials):
                start = None
                if near is not None:
                    start = replace(known[near][i], theta=known[near][i].theta * strength / near)
                gap = unit_gap * judge.variance * np.count_nonzero(trial.weight)
                rows, weights = (
                    trial.stack[layers].reshape(-1, len(trial.mass)),
                    self.weights(strength),
                )
                fits.append(sketch(self.graph, rows, weights, trial.mass, gap, start, self.threads))
            for inner in sorted(known)[1:-1]:
                del known[inner]
            pairs = zip(fits, judge.trials, strict=True)
            return [fit.beta.reshape(-1, *trial.stack.shape[1:]) for fit, trial in pairs]

        return estimates


class GraphSlope(Denoiser):
    """Denoise signals on a graph with a sorted-ℓ1 penalty on the jumps.

    A signal has a value for each vertex, and NaN where there is no observation. pandas input is
    aligned by label. Rows of signals that are fitted together share one σ and one α.

    Args:
        graph: A `Graph`, a NetworkX, OSMnx, PyGSP or libpysal graph, a GeoDataFrame, a SciPy
            adjacency matrix, or "path" for a series.
        weights: "sure" for α σ √(2n log(p/j)), a rule's name, or the weights themselves.
        sigma: The noise level; by default estimated from the edges. With "concomitant", it is
            estimated together with the signal, under a named rule or weights for σ = 1.
        alpha: By default the one of least estimated risk.
        refit: Give each region the mean of its observations, which removes the shrinkage.
        vertex_weights: 1 / variance of each observation, up to the factor σ².
        exposure, trials: The signal is counts among these, and the estimate a rate or a share.
        random_state: The seed of the risk estimate's probes and of simulated weights.
        threads: How many threads to use. The answer is the same for any number.
        progress: Show a progress bar on long work.
        covariates: What to adjust for: a DataFrame with a row for each vertex, a Series, a dict
            of names and values, or an array. The estimate includes their effects.
        joint: Denoise the rows in decorrelated channels, each with a σ and an α of its own.

    Attributes:
        coef_: The estimate, in the input's shape and type.
        regions_: Each vertex's region, numbered from 0; -1 where there is no estimate.
        filled_: Whether a vertex's estimate comes from its neighbours alone.
        sigma_, alpha_, weights_: What was used; None where it played no part.
        gap_, converged_: The certificate of the penalised fit; the worst, for rows of signals.
        effects_: Each covariate's effect and its 95% interval; for counts, as ratios.
        channels_: With `joint`, the estimator that was fitted to each channel. `sigma_` then
            has a value for each row.
    """

    _method = Slope

    def __init__(
        self,
        graph: Any = None,
        *,
        weights: Any = "sure",
        sigma: float | str | None = None,
        alpha: float | None = None,
        refit: bool = False,
        vertex_weights: Any = None,
        exposure: Any = None,
        trials: Any = None,
        random_state: Any = 0,
        threads: int = 1,
        progress: bool = False,
        covariates: Any = None,
        joint: bool = False,
    ) -> None:
        self.graph = graph
        self.weights = weights
        self.sigma = sigma
        self.alpha = alpha
        self.refit = refit
        self.vertex_weights = vertex_weights
        self.exposure = exposure
        self.trials = trials
        self.random_state = random_state
        self.threads = threads
        self.progress = progress
        self.covariates = covariates
        self.joint = joint

    def _check_parameters(self) -> None:
        rule = self.weights if isinstance(self.weights, str) else None
        if rule not in (None, "sure", *RULES):
            raise InputError(
                f"weights is {rule!r}, but must be numbers or one of sure, {', '.join(RULES)}"
            )
        if self.alpha is not None and rule != "sure":
            raise InputError("alpha scales the default weights, so give either alpha or weights")
        if self.sigma == CONCOMITANT and rule == "sure":
            raise InputError(
                f"sigma {CONCOMITANT!r} needs weights: numbers, or one of {', '.join(RULES)}"
            )
        super()._check_parameters()

    def _shaped(self, weights: Floats) -> Floats:
        """This estimator's form of a rule's weights."""
        return weights

    def _given_weights(self, n_edges: int) -> Floats:
        return checked_weights(self.weights, n_edges)

    def _tune(self, data: Observations) -> None:
        if self._method is Slope:
            compile_admm_ahead()
        self.sigma_, self.alpha_ = self.sigma, self.alpha
        self.weights_ = self._choose_weights(data)

    def _choose_weights(self, data: Observations) -> Floats:
        graph, seed = data.graph, self._seed()
        if self.sigma == CONCOMITANT:
            return self._concomitant_weights(data)
        if not isinstance(self.weights, str):
            return self._given_weights(graph.n_edges)
        if not graph.differences(np.arange(graph.n_vertices)).any():
            return np.zeros(graph.n_edges)
        assessment = Assessment(data)
        sigma = self.sigma_ = self.sigma or assessment.sigma()
        # The penalty has to hold against mass * noise, which is of this size.
        pull = sigma * np.sqrt(np.mean(data.vertex_weights[data.vertex_weights > 0]))
        if self.weights != "sure":
            return self._shaped(named_weights(self.weights, graph, pull, seed))
        gain = 1.0 if graph.edge_weights is None else np.mean(graph.edge_weights)
        weights = self._shaped(alpha_weights(graph, pull / gain))
        if self.alpha is None and weights.any():
            method = self._method(data, sigma, self.threads)
            judge = assessment.judge(sigma, seed, self.sigma is not None)
            strength = method.tune(judge, progress=self.progress).strength
            self.alpha_ = float(method.weights(strength)[0] / weights[0])
        return (self.alpha_ or 0.0) * weights

    def _concomitant_weights(self, data: Observations) -> Floats:
        graph, mass = data.graph, np.where(np.isnan(data.rows), 0.0, data.vertex_weights)
        if not isinstance(self.weights, str):
            unit = self._given_weights(graph.n_edges)
        elif graph.differences(np.arange(graph.n_vertices)).any():
            pull = np.sqrt(np.mean(data.vertex_weights[data.vertex_weights > 0]))
            unit = self._shaped(named_weights(self.weights, graph, pull, self._seed()))
        else:
            unit = np.zeros(graph.n_edges)

        def around(estimate: Floats) -> Floats:
            squares = np.nansum(mass * (data.rows - estimate) ** 2)
            return np.array([squares / np.count_nonzero(mass)])

        def mean_square(sigmas: Floats, _: object) -> Floats:
            self.weights_ = sigmas.sum() * unit
            return around(self._solve(data).rows)[: len(sigmas)]

        means = region_means(data.rows, np.zeros(mass.shape, np.int64), mass)
        self.sigma_ = float(concomitant_sigmas(mean_square, np.sqrt(around(means)))[0])
        return self.sigma_ * unit

    def _solve(self, data: Observations) -> Solution:
        graph, weights, threads = data.graph, self.weights_, self.threads
        return solve_by_pattern(
            data,
            lambda rows, mass: solve(graph, rows, weights, vertex_weights=mass, threads=threads),
        )
