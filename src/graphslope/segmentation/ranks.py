"""Changes of the median or the spread, which are searched for and tested as changes of mean rank.

Both statistics are medians: of the values, or of their distances from the median around them. So
the tests are much like Wilcoxon's (1945) rank-sum test, and Brown and Forsythe's (1974) of scale.
"""

import numpy as np
from scipy.special import ndtr
from scipy.stats import rankdata

from graphslope.arrays import Floats, Ints
from graphslope.noise.sums import nearby_medians
from graphslope.segmentation.lines import Contrasts, Lines
from graphslope.segmentation.sample import Sample

#: A distance is from the median of this many vertices, the nearest, with the vertex itself.
NEARBY = 15
#: The median of that distance in standard normal noise, by simulation.
NORMAL_DISTANCE = 0.6225


def ranked(sample: Sample, statistic: str) -> Sample:
    """Return the sample with ranks for its values, so that their mean follows the `statistic`."""
    if statistic == "mean":
        return sample
    measures = sample.values
    if statistic == "spread":
        centres = nearby_medians(sample.graph, sample.values, NEARBY)
        measures = np.abs(sample.values - centres) / NORMAL_DISTANCE
    is_gap = np.isnan(sample.data.rows.T[sample.order[sample.source]])
    return sample._replace(
        values=rankdata(measures, axis=0) / len(measures),
        statistic=statistic,
        measures=np.where(is_gap, np.nan, measures),
    )


def region_quantiles(measures: Floats, region: Ints, shares: Floats | float) -> Floats:
    """Return a quantile of each column in each region, or NaN where it has only gaps.

    `shares` is one number, or has one for each region and column.
    """
    sizes = np.bincount(region)
    starts = sizes.cumsum() - sizes
    quantiles = np.empty((len(sizes), measures.shape[1]))
    shares = np.broadcast_to(shares, quantiles.shape)
    for j, column in enumerate(measures.T):
        in_order = column[np.lexsort((column, region))]
        counts = np.bincount(region, ~np.isnan(column)).clip(1)
        position = np.clip(shares[:, j] * (counts + 1), 1, counts) - 1
        quantiles[:, j] = np.interp(starts + position, np.arange(len(column)), in_order)
    return quantiles


def median_p_values(sample: Sample, lines: Lines, borders: Contrasts) -> Floats:
    """Test whether the medians differ across each border, in the direction that the ranks do.

    Skewed values that spread out change their mean rank, though their median stays. This plain
    test guards against that alone, so a border must pass the held-out test of ranks too.
    """
    assert sample.measures is not None
    margin = 0.5 / np.sqrt(np.bincount(lines.region))[:, None]
    low, median, high = (
        region_quantiles(sample.measures, lines.region, 0.5 + side * margin) for side in (-1, 0, 1)
    )
    errors = np.hypot((high - low)[borders.a], (high - low)[borders.b]) / 2
    rises = (median[borders.b] - median[borders.a]) * np.sign(lines.across(borders, sample.values))
    with np.errstate(divide="ignore", invalid="ignore"):
        p_values = np.fmin(2 * rises.shape[1] * ndtr(-rises / errors), 1)
    return p_values.min(axis=1)
