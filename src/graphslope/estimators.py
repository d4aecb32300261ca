"""scikit-learn estimators that tune themselves."""

import warnings
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from graphslope.arrays import Floats, non_negative_vector
from graphslope.errors import InputError
from graphslope.labelled import Aligned, align, as_graph
from graphslope.signals import region_means
from graphslope.solvers.api import solve
from graphslope.solvers.problem import checked_weights, require_positive
from graphslope.solvers.regions import components
from graphslope.tuning import estimate_sigma, risk_curve, rows_by_pattern
from graphslope.weights.named import RULES, named_weights
from graphslope.weights.rules import alpha_weights, flat


class GraphSlope(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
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

    _equal_weights = False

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

    def fit(self, X: Any, y: None = None) -> Self:
        """Choose the weights for the signal, or rows of signals, `X`, and denoise it."""
        self._check_parameters()
        self.graph_ = as_graph(self.graph)
        signals, mass = self._observations(X)
        if np.isnan(signals.rows).all():
            raise InputError("the signal has no observation")
        self.sigma_, self.alpha_ = self.sigma, self.alpha
        self.weights_ = self._choose_weights(signals.rows, mass)
        self.n_features_in_ = self.graph_.n_vertices
        estimate, regions, self.gap_, self.converged_ = self._denoise(signals.rows, mass)
        self.coef_, self.regions_ = signals.like_original(estimate), signals.like_original(regions)
        self.filled_ = signals.like_original(np.isnan(signals.rows) & (regions >= 0))
        return self

    def transform(self, X: Any) -> Any:
        """Denoise other signals with the fitted weights."""
        check_is_fitted(self, "coef_")
        signals, mass = self._observations(X)
        return signals.like_original(self._denoise(signals.rows, mass)[0])

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.one_d_array = True
        return tags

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
        if not isinstance(self.random_state, int | np.integer):
            raise InputError(f"random_state is {self.random_state!r}, but must be an integer")

    def _observations(self, X: Any) -> tuple[Aligned, Floats]:
        signals, n = align(self.graph_, X, "the signal"), self.graph_.n_vertices
        mass = np.ones(n)
        if self.vertex_weights is not None:
            given = align(self.graph_, self.vertex_weights, "vertex_weights").rows.ravel()
            unobserved = np.isnan(signals.rows).all(axis=0)
            if len(given) == n:
                given[np.isnan(given) & unobserved] = 0.0
            mass = non_negative_vector(given, n, "vertex_weights", "vertex")
            signals.rows[:, mass == 0] = np.nan
        return signals, mass

    def _choose_weights(self, rows: Floats, mass: Floats) -> Floats:
        graph, seed = self.graph_, int(self.random_state)
        if not isinstance(self.weights, str):
            weights = checked_weights(self.weights, graph.n_edges)
            if self._equal_weights and np.any(weights != flat(weights)):
                raise InputError("GraphLasso needs equal weights; use GraphSlope for these")
            return weights
        if not graph.differences(np.arange(graph.n_vertices)).any():
            return np.zeros(graph.n_edges)
        sigma = self.sigma_ = self.sigma or estimate_sigma(graph, rows, mass)
        # The penalty has to hold against mass * noise, which is of this size.
        pull = sigma * np.sqrt(np.mean(mass[mass > 0]))
        if self.weights != "sure":
            weights = named_weights(self.weights, graph, pull, seed)
            return flat(weights) if self._equal_weights else weights
        gain = 1.0 if graph.edge_weights is None else np.mean(graph.edge_weights)
        weights = alpha_weights(graph, pull / gain)
        weights = flat(weights) if self._equal_weights else weights
        if self.alpha is None and weights.any():
            curve = risk_curve(graph, rows, mass, sigma, weights, seed, self.threads, self.progress)
            self.alpha_ = curve.best_alpha
        return (self.alpha_ or 0.0) * weights

    def _denoise(self, rows: Floats, mass: Floats) -> tuple[Floats, Any, float, bool]:
        graph, estimate, gap, converged = self.graph_, np.empty_like(rows), 0.0, True
        for group, own in rows_by_pattern(rows, mass):
            fit = solve(graph, rows[group], self.weights_, vertex_weights=own, threads=self.threads)
            estimate[group] = fit.beta
            gap, converged = max(gap, float(fit.gap.max())), converged and bool(fit.converged.all())
        empty = np.isnan(estimate)
        if empty.any():
            warnings.warn(
                f"{empty.any(axis=0).sum()} vertices stay empty, "
                "because their components have no observation",
                stacklevel=3,
            )
        regions = components(
            graph, estimate[:, graph.edges[:, 0]] == estimate[:, graph.edges[:, 1]]
        )
        for labels, left_out in zip(regions, empty, strict=True):
            labels[~left_out], labels[left_out] = np.unique_inverse(labels[~left_out])[1], -1
        if self.refit:
            # Empty vertices count as one more region, which has no observation and stays empty.
            means = region_means(
                rows, regions % graph.n_vertices, np.where(np.isnan(rows), 0, mass)
            )
            estimate = np.where(np.isnan(means), estimate, means)
        return estimate, regions, gap, converged


class GraphLasso(GraphSlope):
    """Graph total variation: `GraphSlope` with every weight equal to the first."""

    _equal_weights = True
