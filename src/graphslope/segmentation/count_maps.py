"""Overdispersed counts on a map: chance, each area's excess, and rates that neighbours share.

Only the first two are noise. The counts are divided by the design effect of the areas' excess, and
then searched and tested as plain ones, by quasi-likelihood (Wedderburn, 1974).
"""

from dataclasses import replace

import numpy as np

from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.noise.counts import Counts
from graphslope.noise.differences import correlation_score
from graphslope.segmentation.noise_model import NoiseModel
from graphslope.segmentation.regions import Regions

#: Neighbours' rates count as alike if they are correlated by this many standard errors.
RATES_ALIKE = 1.5
#: Their residuals around the first regions count as alike from this many.
RESIDUALS_ALIKE = 1.0
#: The excess is multiplied by this at each step.
SHRINKAGE = 0.6
MOST_STEPS = 8


def with_area_excess(
    noise: NoiseModel, counts: Counts, regions: Regions
) -> tuple[NoiseModel, Regions]:
    """Return the noise and the regions by the counts, if neighbours' rates are alike at all.

    The excess starts as all that neighbours differ by. Part of that is a gradual change of the
    true rate, so it is lowered until the regions leave nothing that neighbours share.
    """
    search, graph = regions.search, regions.search.graph
    centred = noise.scores - np.average(noise.scores, axis=0, weights=noise.precision)
    if correlation_score(graph, centred * np.sqrt(noise.precision)[:, None]) < RATES_ALIKE:
        return noise, regions

    excess = counts.with_overdispersion_between_neighbours(graph).overdispersion
    for step in range(MOST_STEPS + 1):
        lowered = replace(counts, overdispersion=excess * SHRINKAGE**step)
        weights = lowered.effective_weights(counts.mean)
        effective = replace(counts, weights=weights)
        rag = search.region_graph(counts.rates[:, None], weights, counts.family)
        regions = Regions.find(search, rag)
        level = regions.lines(weights).fitted(counts.rates[:, None])[:, 0]
        # It takes some evidence to start lowering, but none to go on.
        if _residual_score(graph, effective, level) < (0 if step else RESIDUALS_ALIKE):
            break

    # The intervals allow for all the excess that is left around the regions.
    left = counts.with_overdispersion_around(level, regions.n_parameters)
    design_effect = counts.weights / left.effective_weights(level)
    return replace(noise, counts=effective, design_effect=design_effect), regions


def _residual_score(graph: Graph, counts: Counts, level: Floats) -> float:
    """Return the correlation of neighbours' Pearson residuals, in standard errors."""
    variances = counts.family.variance(level) / counts.weights + 1e-300
    return correlation_score(graph, ((counts.rates - level) / np.sqrt(variances))[:, None])
