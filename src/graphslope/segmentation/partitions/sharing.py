"""Let regions of much the same level borrow from each other.

A small region was found where the noise was high, so its own mean overstates its level, and its
border is then drawn too tight.
"""

import numpy as np

from graphslope.arrays import Floats
from graphslope.segmentation.partitions.atlas import Atlas, best_levels
from graphslope.segmentation.partitions.energy import LEAST_RATE, unit_variance

#: Two levels resemble each other within about this many standard errors of their difference.
REACH = 1.6
SHIFTS = 3
#: Only the heaviest regions lend, which keeps the work linear.
MOST_LENDERS = 64


def shared_levels(family: int, atlas: Atlas) -> Floats:
    """By mean shift. Neighbours do not lend to each other, as their levels are held to differ."""
    own, mass, count = best_levels(atlas), atlas.mass, len(atlas.mass)
    lenders, regions = np.argsort(-mass, kind="stable")[:MOST_LENDERS], np.arange(count)
    # A row for each region, with a column for each lender and a last one for itself.
    source = np.c_[np.tile(lenders, (count, 1)), regions]
    doubt = 1 / mass[:, None] + 1 / mass[source]
    say = np.sqrt(mass[source] / doubt)
    column = np.full(count, -1)
    column[lenders] = np.arange(len(lenders))
    for borrower, lender in ((regions, regions), (atlas.low, atlas.high), (atlas.high, atlas.low)):
        lends = column[lender] >= 0
        say[borrower[lends], column[lender[lends]]] = 0.0
    level = own
    for _ in range(SHIFTS):
        gap, middle = level[source] - own[:, None], (level[source] + own[:, None]) / 2
        variance = doubt * np.maximum(unit_variance(family, middle), LEAST_RATE)
        weight = say * np.exp(-(gap**2) / (2 * REACH**2 * variance))
        level = np.sum(weight * level[source], axis=1) / weight.sum(axis=1)
    return level
