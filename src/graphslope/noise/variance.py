"""How the noise's variance differs between vertices: with their weights, and by place."""

import numpy as np

from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.noise.differences import live_ends
from graphslope.noise.sums import nearby_means, nearby_medians, quantile

#: How many vertices, the nearest, give a vertex its centre, and how many its loudness.
CENTRE_VERTICES, SURROUNDINGS = 7, 40
#: Departures beyond this quantile may be jumps or spikes, and count as if they were at it.
BULK = 0.98
#: No place is taken for quieter than this share of the usual spread.
QUIETEST = 0.25


def with_nugget(graph: Graph, values: Floats, mass: Floats) -> Floats:
    """1 / (1/mass + c), where c is the noise that no weight or exposure lessens."""
    tail, head = live_ends(graph)
    steps = np.linalg.norm(values[tail] - values[head], axis=1)
    if not np.ptp(mass) or not steps.any():
        return mass

    def misfit(shared: float) -> float:
        spread = np.sqrt(1 / mass[tail] + 1 / mass[head] + 2 * shared)
        sizes = steps / spread
        typical = np.minimum(sizes, quantile(sizes[sizes > 0], BULK)).mean()
        # The user's weights stand, unless the data speak clearly against them.
        return len(mass) * (np.log(typical) + np.log(spread).mean()) + 2 * (shared > 0)

    return 1 / (1 / mass + min([0.0, *3.0 ** np.arange(-3, 6) / quantile(mass, 0.5)], key=misfit))


def local_precision(graph: Graph, values: Floats, mass: Floats) -> Floats:
    """The weights, lower where the noise is louder than elsewhere by more than chance."""
    centres = nearby_medians(graph, values, CENTRE_VERTICES)
    departures = np.linalg.norm(values - centres, axis=1) * np.sqrt(mass)
    # Roots, so that a skewed noise's few large values do not pass for a loud place.
    roots = np.sqrt(np.minimum(departures, quantile(departures, BULK)))
    powers = np.column_stack([roots, roots**2, (roots**2) ** 2])
    means, squares, variances = nearby_means(graph, powers, SURROUNDINGS).T
    if not (usual := quantile(means, 0.5)):
        return mass
    by_chance = 3**2 * quantile(squares - means**2, 0.5) / usual**2 / SURROUNDINGS
    apart = np.where(means > usual, np.log(np.maximum(means / usual, 1)), means / usual - 1)
    belief = 1 - (by_chance / (apart**2 + 1e-100)) ** 2
    return mass / np.maximum(variances / quantile(variances, 0.5), QUIETEST**2) ** belief.clip(0)
