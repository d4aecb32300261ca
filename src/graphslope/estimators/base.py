"""What every estimator shares: scikit-learn's contract, labels, and gaps."""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin

from graphslope.arrays import non_negative_vector
from graphslope.errors import InputError
from graphslope.estimators.labelled import Aligned, align, as_graph
from graphslope.tuning.observations import Observations


class GraphEstimator(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    graph: Any
    vertex_weights: Any
    random_state: Any

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.one_d_array = True
        return tags

    def _check_parameters(self) -> None:
        if not isinstance(self.random_state, int | np.integer):
            raise InputError(f"random_state is {self.random_state!r}, but must be an integer")

    def _begin_fit(self, X: Any) -> tuple[Aligned, Observations]:
        self._check_parameters()
        self.graph_ = as_graph(self.graph)
        signals, data = self._observe(X)
        if np.isnan(data.rows).all():
            raise InputError("the signal has no observation")
        self.n_features_in_ = self.graph_.n_vertices
        return signals, data

    def _observe(self, X: Any) -> tuple[Aligned, Observations]:
        signals, n = align(self.graph_, X, "the signal"), self.graph_.n_vertices
        mass = np.ones(n)
        if self.vertex_weights is not None:
            given = align(self.graph_, self.vertex_weights, "vertex_weights").rows.ravel()
            unobserved = np.isnan(signals.rows).all(axis=0)
            if len(given) == n:
                given[np.isnan(given) & unobserved] = 0.0
            mass = non_negative_vector(given, n, "vertex_weights", "vertex")
            signals.rows[:, mass == 0] = np.nan
        return signals, Observations(self.graph_, signals.rows, mass)
