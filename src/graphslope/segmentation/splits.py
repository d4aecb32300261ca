"""Split the data into a part that finds regions and an independent part that tests them.

Plain counts are dealt out event by event. Otherwise whole vertices are held out, which splits
white noise of any law; and what neighbours share is split by adding a draw of it to one part and
taking it from the other (data fission: Leiner, Duan, Wasserman and Ramdas).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import reverse_cuthill_mckee

from graphslope.arrays import Floats
from graphslope.noise.counts import Counts
from graphslope.noise.judging import Noise
from graphslope.noise.spectrum import diffusion_of
from graphslope.segmentation.partitions.region_graph import RegionAdjacencyGraph
from graphslope.segmentation.partitions.search import PottsSearch

#: Each of so many parts of the data is held back in turn.
FOLDS = 4


class Split(NamedTuple):
    finding: RegionAdjacencyGraph
    #: The testing part's values, and their weights.
    values: Floats
    weight: Floats


def held_vertices(
    search: PottsSearch,
    noise: Noise,
    values: Floats,
    mass: Floats,
    waves: Floats,
    rng: np.random.Generator,
) -> Iterator[Split]:
    """`waves` are draws of the noise's field, at unit power."""
    n, columns = values.shape
    # One of each four in a walk through the graph, so that every region gives its share.
    walk = (
        np.arange(n)
        if search.is_series
        else reverse_cuthill_mckee(diffusion_of(search.graph), True)
    )
    fold = np.empty(n, np.int64)
    fold[walk] = rng.random((-(-n // FOLDS), FOLDS)).argsort(axis=1).ravel()[:n]
    for k in range(FOLDS):
        extra = np.zeros((n, columns))
        if noise.field is not None:
            own = np.arange(k * columns, (k + 1) * columns) % waves.shape[1]
            extra = waves[:, own] * np.sqrt(noise.field.power / (FOLDS - 1))
        finding = search.region_graph(
            noise.scores + extra,
            noise.precision * (fold != k) * ~noise.outliers,
            extra_penalty=noise.toll,
        )
        yield Split(finding, values - (FOLDS - 1) * extra * noise.unit, mass * (fold == k))


def dealt_events(search: PottsSearch, counts: Counts, rng: np.random.Generator) -> Iterator[Split]:
    def rates(events: Floats, size: Floats) -> Floats:
        shares = np.divide(
            events, size, out=np.zeros_like(size), where=size > 1e-9 * counts.weights
        )
        return counts.family.clip(shares)[:, None]

    total = counts.rates * counts.weights
    events, sizes = counts.family.thin(total, counts.weights, FOLDS, rng)
    for own, size in zip(events, sizes, strict=True):
        rest = np.maximum(counts.weights - size, 0)
        yield Split(
            search.region_graph(rates(total - own, rest), rest, counts.family),
            rates(own, size),
            size,
        )
