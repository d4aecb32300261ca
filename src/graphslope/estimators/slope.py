"""Graph-Slope."""

from typing import Any

import numpy as np

from graphslope.arrays import Floats
from graphslope.errors import InputError
from graphslope.estimators.denoiser import Denoiser, Solution
from graphslope.solvers.api import solve
from graphslope.solvers.checks import checked_weights, require_positive
from graphslope.tuning.observations import Observations
from graphslope.tuning.stein import estimate_sigma, risk_curve
from graphslope.weights.named import RULES, named_weights
from graphslope.weights.rules import alpha_weights


class GraphSlope(Denoiser):
    """Denoise signals on a graph with a sorted-ℓ1 penalty on the jumps.

    A signal has a value for each vertex, and NaN where there is no observation. pandas input is
    aligned by label. Rows of signals that are fitted together share one σ and one α.

    Args:
        graph: A `Graph`, a NetworkX, OSMnx or PyGSP graph, or a SciPy adjacency matrix.
        weights: "sure" for α σ √(2n log(p/j)), a rule's name, or the weights themselves.
        sigma: The noise level; by default estimated.
        alpha: By default chosen by Stein's unbiased risk estimate.
        refit: Give each region the mean of its observations, which removes the shrinkage.
        vertex_weights: 1 / variance of each observation, up to the factor σ².
        random_state: The integer seed of the risk estimate's probes and of simulated weights.
        threads: How many signals to solve at once.
        progress: Show a progress bar on long work.

    Attributes:
        coef_: The estimate, in the input's shape and type.
        regions_: Each vertex's region, numbered from 0; -1 where there is no estimate.
        filled_: Whether a vertex's estimate comes from its neighbours alone.
        sigma_, alpha_, weights_: What was used; None where it played no part.
        gap_, converged_: The certificate of the penalised fit; the worst, for rows of signals.
    """

    def __init__(
        self,
        graph: Any = None,
        *,
        weights: Any = "sure",
        sigma: float | None = None,
        alpha: float | None = None,
        refit: bool = False,
        vertex_weights: Any = None,
        random_state: int = 0,
        threads: int = 1,
        progress: bool = False,
    ) -> None:
        self.graph = graph
        self.weights = weights
        self.sigma = sigma
        self.alpha = alpha
        self.refit = refit
        self.vertex_weights = vertex_weights
        self.random_state = random_state
        self.threads = threads
        self.progress = progress

    def _check_parameters(self) -> None:
        for name in ("sigma", "alpha"):
            if getattr(self, name) is not None:
                require_positive(getattr(self, name), name)
        rule = self.weights if isinstance(self.weights, str) else None
        if rule not in (None, "sure", *RULES):
            raise InputError(
                f"weights is {rule!r}, but must be numbers or one of sure, {', '.join(RULES)}"
            )
        if self.alpha is not None and rule != "sure":
            raise InputError("alpha scales the default weights, so give either alpha or weights")
        super()._check_parameters()

    def _shaped(self, weights: Floats) -> Floats:
        """This estimator's form of a rule's weights."""
        return weights

    def _given_weights(self, n_edges: int) -> Floats:
        return checked_weights(self.weights, n_edges)

    def _tune(self, data: Observations) -> None:
        self.sigma_, self.alpha_ = self.sigma, self.alpha
        self.weights_ = self._choose_weights(data)

    def _choose_weights(self, data: Observations) -> Floats:
        graph, rows, mass, seed = data.graph, data.rows, data.mass, self._seed()
        if not isinstance(self.weights, str):
            return self._given_weights(graph.n_edges)
        if not graph.differences(np.arange(graph.n_vertices)).any():
            return np.zeros(graph.n_edges)
        sigma = self.sigma_ = self.sigma or estimate_sigma(graph, rows, mass)
        # The penalty has to hold against mass * noise, which is of this size.
        pull = sigma * np.sqrt(np.mean(mass[mass > 0]))
        if self.weights != "sure":
            return self._shaped(named_weights(self.weights, graph, pull, seed))
        gain = 1.0 if graph.edge_weights is None else np.mean(graph.edge_weights)
        weights = self._shaped(alpha_weights(graph, pull / gain))
        if self.alpha is None and weights.any():
            curve = risk_curve(graph, rows, mass, sigma, weights, seed, self.threads, self.progress)
            self.alpha_ = curve.best_alpha
        return (self.alpha_ or 0.0) * weights

    def _solve(self, data: Observations) -> Solution:
        estimate, gap, converged = np.empty_like(data.rows), 0.0, True
        for group, mass in data.by_pattern():
            fit = solve(
                data.graph,
                data.rows[group],
                self.weights_,
                vertex_weights=mass,
                threads=self.threads,
            )
            estimate[group] = fit.beta
            gap, converged = max(gap, float(fit.gap.max())), converged and bool(fit.converged.all())
        return Solution(estimate, gap, converged)
