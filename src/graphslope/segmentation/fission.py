"""Segment measurements: add noise to find the regions, and subtract it to test them.

If z is drawn as the noise is, y + τz and y - z/τ are independent (Leiner, Duan, Wasserman and
Ramdas, "Data fission").
"""

import numpy as np
from scipy.special import stdtr, stdtrit

from graphslope.arrays import Floats, Ints
from graphslope.noise.correlation import Correlation, neighbour_correlation
from graphslope.noise.differences import edge_differences, rounding_step
from graphslope.segmentation.findings import (
    COVERAGE,
    FINDING_SHARE,
    Borders,
    Estimates,
    Findings,
    Noise,
    region_averages,
)
from graphslope.segmentation.gaussian import GaussianSearch
from graphslope.segmentation.partitions.search import Search, Wishes

TAU = np.sqrt(1 / FINDING_SHARE - 1)
#: Noise below this share of the range is lost to rounding in the sums of squares.
LEAST_NOISE = 1e-6
#: A region has its own variance if that differs from the rest by this many standard errors.
UNEQUAL = 3.0
FEW_VERTICES = 30
#: Off a series, no one model of correlation fits all, and the search finds where it is wrong. So
#: z's variance is raised by this multiple of the correlation, which makes the tests conservative.
CAUTION = 4.0
#: And by this if the tails were heavy, since small regions then form where they were drawn in.
HEAVY_CAUTION = 0.4
#: Past this many regions times vertices, a mean's variance is bounded in place of solved for.
SOLVED_VALUES = 5_000_000


def segment_measurements(
    search: Search,
    values: Floats,
    mass: Floats,
    wishes: Wishes,
    rng: np.random.Generator | None,
    is_heavy: bool = False,
) -> Findings:
    """Without `rng`, all the data find the regions and nothing is tested."""
    graph, centre, unit = search.graph, np.median(values), np.ptp(values)
    values, unit_mass = (values - centre) / unit, np.mean(mass)
    mass = mass / unit_mass
    seen = float(np.mean(edge_differences(graph, values, mass) ** 2))
    model = Correlation(graph, mass, max(rounding_step(values) ** 2 / 12 - seen, LEAST_NOISE**2))
    whole = GaussianSearch(search, model, values)
    pilot = whole.best()

    residuals = np.sqrt(mass) * (values - region_averages(pilot.region, values, mass)[pilot.region])
    # A region has cost a level, and a border a place.
    freedom = max(len(values) - 2 * (pilot.region.max() + 1) + search.whole.max() + 1, 1)
    sigma = np.sqrt(unit_mass * np.sum(residuals**2) / freedom)
    noise = Noise("gaussian", float(sigma), neighbour_correlation(graph, residuals))
    if rng is None:
        region = whole.regions(pilot.noise, wishes, pilot)
        means = region_averages(region, values, mass)
        return Findings.untested(graph, region, means, noise).rescaled(centre, unit)

    kappa, variance = pilot.noise.kappa, pilot.noise.variance * len(values) / freedom
    if search.chain is None:
        variance *= 1 + CAUTION * max(noise.correlation, 0.0) + HEAVY_CAUTION * is_heavy
    spread = np.sqrt(variance * _loudness(search, pilot.region, residuals))
    extra = spread * model.draw(kappa, rng)
    finding, testing = values + TAU * extra, values - extra / TAU
    louder = pilot.noise._replace(variance=pilot.noise.variance + TAU**2 * variance)
    region = GaussianSearch(search, model, finding).regions(louder, wishes)

    borders = Borders.between(graph, region)
    means, found, tested = (region_averages(region, v, mass) for v in (values, finding, testing))
    errors = _standard_errors(model, kappa, spread / np.sqrt(1 - FINDING_SHARE), region, borders)
    reach, rises = stdtrit(freedom, (1 + COVERAGE) / 2), borders.rises(tested)
    levels = _intervals(means, tested, reach * errors[0])
    differences = _intervals(borders.rises(means), rises, reach * errors[1])
    p_values = stdtr(freedom, -np.sign(borders.rises(found)) * rises / errors[1])
    return Findings(region, levels, borders, differences, p_values, noise).rescaled(centre, unit)


def _intervals(value: Floats, tested: Floats, margin: Floats) -> Estimates:
    usual = margin * np.sqrt(1 - FINDING_SHARE)
    valid = Estimates(tested, tested - margin, tested + margin)
    return valid.widened(Estimates(value, value - usual, value + usual))


def _loudness(search: Search, region: Ints, residuals: Floats) -> Floats:
    """Each vertex's variance as a multiple of the common one: 1, unless its region's differs."""
    squares, freedom = residuals**2, np.bincount(region) - 1.0
    if not squares.any():
        return np.ones(len(region))
    own = np.bincount(region, squares) / np.maximum(freedom, 1)
    ratio = np.maximum(own / (squares.sum() / freedom.sum()), 0.01)
    fourth = np.sum((squares / np.maximum(own[region], 1e-300)) ** 2) / np.sum(own[region] > 0)
    differs = np.abs(np.log(ratio)) * np.sqrt(freedom / max(fourth - 1, 2)) > UNEQUAL
    # A few vertices may be quiet by chance, or a false region within a loud one.
    is_small = freedom < FEW_VERTICES
    ratio = np.where(differs & ~(is_small & (ratio < 1)), ratio, 1.0)
    borders, around = Borders.between(search.graph, region), ratio.copy()
    np.maximum.at(around, np.r_[borders.a, borders.b], ratio[np.r_[borders.b, borders.a]])
    return np.where(is_small, around, ratio)[region]


def _standard_errors(
    model: Correlation, kappa: float, spread: Floats, region: Ints, borders: Borders
) -> tuple[Floats, Floats]:
    """Of the regions' means, and of their differences across the borders."""
    count, mass = region.max() + 1, model.mass
    shares = spread * mass / np.bincount(region, mass)[region]
    if kappa and count * len(region) <= SOLVED_VALUES:
        images = model.solve(kappa, shares * (region == np.arange(count)[:, None]))
        covariance = np.array([np.bincount(region, shares * image) for image in images])
        own, shared = np.diag(covariance), covariance[borders.a, borders.b]
    else:
        # Exact for independent noise, and otherwise an upper bound, since M + κL exceeds M.
        own, shared = np.bincount(region, shares**2 / mass), np.zeros(1)
    return np.sqrt(own), np.sqrt(own[borders.a] + own[borders.b] - 2 * shared)
