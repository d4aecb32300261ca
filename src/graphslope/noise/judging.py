"""Judge a signal's noise, around regions that something else finds, and sum it up in one record."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from graphslope.arrays import Bools, Floats
from graphslope.graph import Graph
from graphslope.noise.allowance import allowance
from graphslope.noise.counts import Counts
from graphslope.noise.differences import column_scales, live_ends, neighbour_correlation
from graphslope.noise.field import Field, FieldModel
from graphslope.noise.outliers import extreme, narrowed, screen, winsorise_peaks, winsorise_tails
from graphslope.noise.spectrum import spectrum_of
from graphslope.noise.variance import local_precision, with_nugget
from graphslope.solvers.linear.laplacian import laplacian_of
from graphslope.solvers.unobserved import filled_from_neighbours

MOST_ROUNDS = 5
#: In log-likelihood: by how much more regions must beat fewer with a field, to be believed.
DOUBT = 3.0


@dataclass(frozen=True)
class Noise:
    """Arrays have a row for each vertex, and a column for each signal."""

    #: The values as the search should see them: with Gaussian noise of variance 1 / `precision`.
    scores: Floats
    precision: Floats
    #: What a score of 1 is in each column's own unit.
    unit: Floats
    outliers: Bools
    #: gaussian, counts, shares or none.
    kind: str = "gaussian"
    correlation: float = 0.0
    #: What a region must gain, beyond its price, to matter.
    toll: float = 0.0
    #: What neighbours share, in units of `unit` / √`precision`.
    field: Field | None = None
    #: For counts, their variance over that of Poisson or binomial ones.
    dispersion: float = np.nan
    #: If the counts are plain Poisson or binomial ones, which are searched as such;
    counts: Counts | None = None
    #: and the dispersion that their tests then allow for.
    excess: float = 1.0

    @property
    def thinnable(self) -> Counts | None:
        """The counts, if their events can be dealt out to independent parts."""
        return self.counts if self.field is None else None

    @property
    def is_some(self) -> bool:
        return self.kind != "none"


class Description(NamedTuple):
    #: As they would be without any season and covariates.
    values: Floats
    #: By how much those multiply a rate, and so the exposure that it is a rate of.
    factor: Floats
    fitted: Floats
    n_parameters: int
    #: For each region.
    sloped: Bools


class Describer(Protocol):
    #: With their season and covariates.
    values: Floats

    def describe(self, noise: Noise) -> Description:
        """Find regions in the scores, and fit them to the values."""

    def coarser(self, noise: Noise) -> Iterator[tuple[Floats, float]]:
        """The scores' residuals and the price of their regions, and then of ever fewer."""


def no_noise(graph: Graph, values: Floats, mass: Floats) -> Noise:
    """For a signal in exact plateaus. Its least step is plain to the search."""
    steps = np.abs(np.subtract(*(values[end] for end in live_ends(graph))))
    unit = np.where(steps > 0, steps, np.inf).min(axis=0, initial=np.inf) / 100
    unit = np.where(np.isfinite(unit), unit, 1.0)
    scores = (values - np.median(values, axis=0)) / unit
    return Noise(scores, mass / mass.mean(), unit, np.zeros(len(mass), bool), kind="none")


def judge(
    graph: Graph,
    values: Floats,
    mass: Floats,
    counts: Counts | None,
    describer: Describer,
    is_independent: bool,
) -> Noise:
    """It starts from neighbours' differences, so correlation explains only what regions cannot."""
    precision = mass if is_independent else with_nugget(graph, values, mass)
    precision = local_precision(graph, values, precision / precision.mean())
    outliers = np.zeros(len(mass), bool)
    if counts is None and values.shape[1] == 1:
        # With a season taken off, a floor of zeros would no longer show that the noise is skewed.
        outliers = screen(graph, describer.values[:, 0], precision).outliers
    filled = filled_from_neighbours(graph, ~outliers, values.T).T
    tamed, spread = winsorise_peaks(graph, filled, precision)
    # Less noise is lost to rounding; and a steep line's times are not known that closely.
    least = 1e-7 * np.sqrt(len(values)) * np.ptp(narrowed(tamed, spread), axis=0) + 1e-150
    least = np.maximum(least, column_scales(graph, tamed, precision) / 2)
    spread = np.maximum(spread, least)
    noise = Noise(narrowed(tamed, spread) / spread, precision, spread, outliers)

    fitted = np.empty(0)
    for done in range(MOST_ROUNDS):
        description, before = describer.describe(noise), noise
        # The same fit would show the same noise, and that would find the same regions.
        if np.array_equal(fitted, fitted := description.fitted):
            break
        noise = _around(graph, description, noise, least, is_independent)
        if (
            done
            and np.allclose(noise.unit, before.unit, 0.05, 0)
            and np.isclose(noise.toll, before.toll, 0.2, 2)
        ):
            break
    if not is_independent:
        noise = replace(noise, field=_field(graph, noise, describer))
    return (
        noise if counts is None else _as_counted(graph, noise, counts, description, is_independent)
    )


def _around(
    graph: Graph, description: Description, noise: Noise, least: Floats, is_independent: bool
) -> Noise:
    """The noise as the residuals show it."""
    (values, _, fitted, n_parameters, sloped), root = description, np.sqrt(noise.precision)[:, None]
    n, residuals = len(values), values - fitted
    calm = winsorise_peaks(graph, residuals * ~noise.outliers[:, None], noise.precision)[0]
    freedom = max(n - noise.outliers.sum() - n_parameters, 1)
    sigma = np.maximum(np.sqrt(noise.precision @ calm**2 / freedom), least)
    standard = root * residuals / sigma
    outliers = noise.outliers & (np.abs(standard[:, 0]) > extreme(n))
    tamed = winsorise_tails(graph, standard * ~outliers[:, None])
    correlation, scores = neighbour_correlation(graph, tamed), fitted + tamed * sigma / root
    believed = correlation * (not is_independent)
    inflation, toll = allowance(
        graph, fitted / sigma, noise.precision, believed, int(np.count_nonzero(~sloped))
    )
    unit = sigma * np.sqrt(inflation)
    scores = narrowed(scores, unit) / unit
    return Noise(
        scores, noise.precision, unit, outliers, "gaussian", float(correlation.mean()), toll
    )


def _field(graph: Graph, noise: Noise, describer: Describer) -> Field | None:
    """Around the regions that are likeliest together with it. The others may be its waves."""
    model, root = FieldModel(spectrum_of(graph)), np.sqrt(noise.precision)[:, None]
    best, least = None, np.inf
    for residuals, price in describer.coarser(noise):
        field = model.fit(root * residuals)
        if field.misfit + price < least + DOUBT:
            best, least = field, min(field.misfit + price, least)
        elif field.misfit > least + DOUBT:
            # Fewer regions would fit worse still, by more than they could save.
            break
    return best if best is not None and best.power.any() else None


def _as_counted(
    graph: Graph, noise: Noise, counts: Counts, description: Description, is_independent: bool
) -> Noise:
    rates, level = ((own[:, 0] - counts.offset) / counts.unit for own in description[:3:2])
    counts = replace(counts, rates=rates, weights=counts.weights * description.factor)
    dispersion, doubt = counts.pearson_dispersion(level, description.n_parameters)
    noise = replace(noise, kind=counts.family.name, dispersion=dispersion)
    # A share that is multiplied is no longer binomial, and the costs of counts have no slopes.
    if description.sloped.any() or (not counts.family.has_log_link and np.ptp(description.factor)):
        return noise
    if is_independent or dispersion < 1 + 2.5 * doubt:
        return replace(noise, counts=counts, excess=1.0 if is_independent else max(dispersion, 1.0))
    is_shared = noise.correlation > 2 / np.sqrt(len(live_ends(graph)[0]))
    if not is_shared or noise.field is None or laplacian_of(graph).is_series:
        return noise
    # Neighbours share the excess, so it is real differences in rate, which the regions should show.
    return replace(noise, counts=replace(counts, weights=counts.weights / np.sqrt(dispersion)))
