"""The noise as the search and the tests see it.

The search expects independent Gaussian noise of known variance, so it is given `scores`: the values
without outliers, with their tails winsorised, over the noise's scale. It allows for correlation
only in part, since in full that could explain any region away. The tests allow for it in full.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from graphslope.arrays import Bools, Floats
from graphslope.families import GAUSSIAN
from graphslope.graph import Graph
from graphslope.noise.counts import Counts
from graphslope.noise.differences import column_scales, live_ends, neighbour_correlation
from graphslope.noise.field import RandomField, fit_field
from graphslope.noise.outliers import extreme, shrink_gaps, winsorise_peaks, winsorise_tails
from graphslope.noise.spectrum import spectrum_of
from graphslope.segmentation.regions import Regions
from graphslope.solvers.linear.laplacian import laplacian_of
from graphslope.solvers.unobserved import filled_from_neighbours

#: Correlation hides no region that gains this share of what all gain: on a series, and off one.
SERIES_SHARE, SHARE = 0.006, 0.03
#: On a series, correlation may raise the variance by this factor whatever the signal.
SERIES_INFLATION = 3.0
#: Beside steps of this many standard deviations, a series' slight ones must gain twice as much,
LARGE_STEP = 7.0
#: unless it has this many flat regions, which makes one more less of a surprise.
MANY_REGIONS = 15
#: The log-likelihood by which more regions must beat fewer with a random field, to be preferred.
MARGIN = 3.0


@dataclass(frozen=True)
class NoiseModel:
    #: A row for each vertex and a column for each signal, with noise of variance 1 / `precision`.
    scores: Floats
    precision: Floats
    #: What a score of 1 is in each column's unit.
    unit: Floats
    outliers: Bools
    #: The name of the family that the values seem to follow, or "none" if they have no noise.
    kind: str = GAUSSIAN.name
    #: The correlation between neighbours' residuals.
    correlation: float = 0.0
    #: What each region pays for that correlation, beside its usual penalty.
    extra_penalty: float = 0.0
    #: The part of the noise that neighbours share, in units of `unit` / √`precision`.
    field: RandomField | None = None
    #: For counts, their variance over that of Poisson or binomial ones.
    dispersion: float = np.nan
    #: The counts, if they are searched by their likelihood in place of the scores,
    counts: Counts | None = None
    #: and the dispersion that their tests and intervals then allow for.
    tested_dispersion: float = 1.0
    #: If the counts were divided for each area's excess: the factor for each one's variance.
    design_effect: Floats | None = None

    @property
    def independent_counts(self) -> Counts | None:
        """The counts if they are independent, and so can be thinned and have exact intervals."""
        return self.counts if self.field is None else None

    @property
    def is_absent(self) -> bool:
        return self.kind == "none"


class RegionFit(NamedTuple):
    """The regions' levels and lines, fitted to values from which the fixed effects were removed."""

    values: Floats
    fitted: Floats
    #: The factor by which the fixed effects multiply a rate.
    factor: Floats
    sloped: Bools
    n_parameters: int


def no_noise(graph: Graph, values: Floats, weights: Floats) -> NoiseModel:
    """Return the model for exact plateaus, in which the least step is plain to the search."""
    tail, head = live_ends(graph)
    steps = np.abs(values[tail] - values[head])
    unit = np.where(steps > 0, steps, np.inf).min(axis=0, initial=np.inf) / 100
    unit = np.where(np.isfinite(unit), unit, 1.0)
    scores = (values - np.median(values, axis=0)) / unit
    return NoiseModel(scores, weights / weights.mean(), unit, np.zeros(len(values), bool), "none")


def noise_from_neighbours(
    graph: Graph, values: Floats, precision: Floats, outliers: Bools
) -> tuple[NoiseModel, Floats]:
    """Return a first model, from differences across edges, and the least σ of any later one."""
    filled = filled_from_neighbours(graph, ~outliers, values.T).T
    winsorised, sigma = winsorise_peaks(graph, filled, precision)
    # Less noise is lost to rounding; and a steep line's times are not known that closely.
    rounding = 1e-7 * np.sqrt(len(values)) * np.ptp(shrink_gaps(winsorised, sigma), axis=0) + 1e-150
    least_sigma = np.maximum(rounding, column_scales(graph, winsorised, precision) / 2)
    sigma = np.maximum(sigma, least_sigma)
    scores = shrink_gaps(winsorised, sigma) / sigma
    return NoiseModel(scores, precision, sigma, outliers), least_sigma


def noise_from_residuals(
    graph: Graph, fit: RegionFit, last: NoiseModel, least_sigma: Floats, is_independent: bool
) -> NoiseModel:
    """Return the model that the residuals show. An outlier stays one only if it is still far."""
    n, precision, residuals = len(fit.values), last.precision, fit.values - fit.fitted
    bulk = winsorise_peaks(graph, residuals * ~last.outliers[:, None], precision)[0]
    freedom = max(n - last.outliers.sum() - fit.n_parameters, 1)
    sigma = np.maximum(np.sqrt(precision @ bulk**2 / freedom), least_sigma)

    root = np.sqrt(precision)[:, None]
    standardised = root * residuals / sigma
    outliers = last.outliers & (np.abs(standardised[:, 0]) > extreme(n))
    winsorised = winsorise_tails(graph, standardised * ~outliers[:, None])
    correlation = neighbour_correlation(graph, winsorised)

    allowed = np.zeros_like(correlation) if is_independent else correlation
    inflation, penalty = _allow_for_correlation(graph, fit, sigma, precision, allowed)
    unit = sigma * np.sqrt(inflation)
    scores = shrink_gaps(fit.fitted + winsorised * sigma / root, unit) / unit
    return NoiseModel(
        scores,
        precision,
        unit,
        outliers,
        correlation=float(correlation.mean()),
        extra_penalty=penalty,
    )


def _allow_for_correlation(
    graph: Graph, fit: RegionFit, sigma: Floats, precision: Floats, correlation: Floats
) -> tuple[Floats, float]:
    """Return the factor for each column's variance, and the extra penalty for each region."""
    n, laplacian, fitted = len(precision), laplacian_of(graph), fit.fitted / sigma
    beyond_chance = (correlation - 1 / np.sqrt(len(laplacian.network.tail))).clip(0, 0.999)
    # AR(1)'s factor for the variance of a mean, squared since the regions have taken up part of it.
    full = ((1 + beyond_chance) / (1 - beyond_chance)) ** 2
    gains = precision @ (fitted - precision @ fitted / precision.sum()) ** 2 / 2
    if not laplacian.is_series:
        # Unlike a larger variance, a penalty leaves the remaining borders as fine as they were.
        penalty = min(SHARE * gains.sum(), 10 * np.log(n) * np.sum(full - 1))
        return np.ones_like(full), float(penalty)
    if np.count_nonzero(~fit.sloped) >= MANY_REGIONS:
        least = np.full_like(full, _penalty_discount(n, fit.sloped))
    else:
        least = 1 + np.minimum(np.ptp(fitted, axis=0) / LARGE_STEP, 1) ** 2
    most = SERIES_INFLATION + SERIES_SHARE * (gains + n / 2) / (1.5 * np.log(n))
    return np.maximum(np.minimum(full * np.minimum(least, 1), most), least), 0.0


def _penalty_discount(n: int, sloped: Bools) -> float:
    """Return the share of its penalty that a step pays: among many, each had fewer positions."""
    n_flat = np.count_nonzero(~sloped)
    return float(np.log(2 * n / n_flat) / np.log(n)) if n_flat >= MANY_REGIONS else 1.0


def with_random_field(noise: NoiseModel, regions: Regions) -> NoiseModel:
    """Add the noise that neighbours share, if there is any.

    Some of the regions may be no more than bumps of that noise. So it is fitted around ever fewer
    of them, and the fewest are taken whose penalised likelihood is within `MARGIN` of the best.
    """
    spectrum, root = spectrum_of(regions.search.graph), np.sqrt(noise.precision)[:, None]
    best, least_cost = None, np.inf
    for coarser in regions.ever_coarser():
        lines, rag = coarser.as_searched()[0], coarser.rag
        residuals = (noise.scores - lines.fitted(noise.scores)) * ~noise.outliers[:, None]
        field = fit_field(spectrum, root * residuals)
        penalty = rag.total_penalty(coarser.label) - noise.extra_penalty * coarser.count
        if lines.sloped.any():
            penalty += lines.sloped.sum() * rag.cost.slope_penalty
        if regions.search.is_series:
            penalty *= _penalty_discount(len(residuals), lines.sloped)
        if field.cost + penalty < least_cost + MARGIN:
            best, least_cost = field, min(field.cost + penalty, least_cost)
        elif field.cost > least_cost + MARGIN:
            # Fewer regions would fit worse still, by more than they could save.
            break
    return replace(noise, field=best) if best is not None and best.power.any() else noise


def with_counts(
    noise: NoiseModel, counts: Counts, fit: RegionFit, is_independent: bool
) -> tuple[NoiseModel, Counts | None]:
    """Add the counts' dispersion, and the counts themselves if their likelihood suits them.

    If it is only their overdispersion that does not, return them too, without the fixed effects.
    """
    rates = (fit.values[:, 0] - counts.offset) / counts.unit
    level = (fit.fitted[:, 0] - counts.offset) / counts.unit
    counts = replace(counts, rates=rates, weights=counts.weights * fit.factor)
    dispersion, error = counts.pearson_dispersion(level, fit.n_parameters)
    noise = replace(noise, kind=counts.family.name, dispersion=dispersion)
    # The costs of counts have no slopes, and only under a log link is a factor part of the weight.
    if fit.sloped.any() or (np.ptp(fit.factor) and not counts.family.has_log_link):
        return noise, None
    if is_independent:
        return replace(noise, counts=counts), None
    if dispersion < 1 + 2.5 * error:
        return replace(noise, counts=counts, tested_dispersion=max(dispersion, 1.0)), None
    return noise, counts
