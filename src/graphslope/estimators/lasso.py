"""Graph-Lasso."""

import numpy as np

from graphslope.arrays import Floats
from graphslope.errors import InputError
from graphslope.estimators.slope import GraphSlope
from graphslope.weights.rules import flat


class GraphLasso(GraphSlope):
    """Graph total variation: `GraphSlope` with every weight equal to the first."""

    def _shaped(self, weights: Floats) -> Floats:
        return flat(weights)

    def _given_weights(self, n_edges: int) -> Floats:
        weights = super()._given_weights(n_edges)
        if np.any(weights != flat(weights)):
            raise InputError("GraphLasso needs equal weights; use GraphSlope for these")
        return weights
