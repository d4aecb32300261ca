"""From a fit and its tests to the findings, with an interval for everything that is estimated."""

import numpy as np
from scipy.stats import false_discovery_control

from graphslope.arrays import Floats
from graphslope.noise.sums import column_sums, quantile
from graphslope.segmentation import intervals
from graphslope.segmentation.findings import Estimates, Findings, NoiseSummary, Places
from graphslope.segmentation.fitting import Fit
from graphslope.segmentation.lines import Lines
from graphslope.segmentation.partitions.search import Constraints
from graphslope.segmentation.splits import FOLDS
from graphslope.segmentation.testing import Evidence


def findings_of(
    fit: Fit, evidence: Evidence | None, constraints: Constraints, periods: list[float]
) -> Findings:
    """With no `evidence`, p-values and intervals are NaN."""
    finder, noise, (a, b, _, is_bend) = fit.finder, fit.noise, fit.borders
    values, weight = fit.shared.removed(fit.sample.values, fit.sample.mass * ~fit.outliers)
    lines = Lines(finder.region, weight, finder.time, finder.sloped)
    residuals = (values - lines.fitted(values)) * ~fit.outliers[:, None]
    variances, freedom = lines.noise_variances(residuals, noise.precision)
    of_a, of_b = (
        share[:, None] for share in lines.contrast_variances(fit.borders, 1 / noise.precision)
    )
    errors = np.sqrt(of_a * variances[a] + of_b * variances[b])

    def variance_of(white: Floats, waves: Floats) -> Floats:
        return white + np.vecdot(waves, waves)[:, None] / waves.shape[1] * power

    count = fit.signals.covariates.shape[1]
    effects, p_values = fit.shared.effects[:count], np.full(len(a), np.nan)
    levels, unsure = Estimates(fit.means, *[fit.means * np.nan] * 2), effects * np.nan
    is_doubtful = np.zeros(len(a), bool)
    if evidence is not None:
        p_values, power = evidence.p_values(fit.borders, constraints), evidence.power_in(residuals)
        q_values = false_discovery_control(p_values) if len(a) > 1 else p_values
        is_doubtful, white = (
            q_values > 2 * intervals.TAIL,
            variances[finder.region] / noise.precision[:, None],
        )
        influence = fit.shared.influence(lines, values, noise.precision)[1][:count]
        unsure = variance_of(influence**2 @ white, influence @ evidence.waves)
        white = column_sums(finder.region, lines.in_mean[:, None] ** 2 * white)
        levels = _levels(fit, variance_of(white, lines.means(evidence.waves)), freedom)
    # Without its border, two regions would have one mean, unless something else varies.
    may_be_one = is_doubtful & ~(finder.sloped[a] | finder.sloped[b]) & (not fit.shared.design.size)
    differences = intervals.of_differences(levels, a, b, may_be_one)
    levels = intervals.allowing_for(levels, fit.masses + 1e-300, a[may_be_one], b[may_be_one])
    is_observed = ~np.isnan(fit.signals.values[:, 0])
    return Findings(
        region=fit.region,
        fitted=fit.fitted,
        outliers=fit.outliers[fit.sample.owner] & is_observed,
        levels=Estimates(*map(fit.signals.within_range, levels)),
        slopes=fit.slopes,
        a=a,
        b=b,
        differences=differences,
        steps=fit.steps,
        is_bend=is_bend,
        strengths=lines.across(fit.borders, values) / np.maximum(errors, 1e-100),
        p_values=p_values,
        effects=intervals.around(effects, unsure, max(len(weight) - finder.n_parameters, 1)),
        periods=periods,
        noise=_summary(fit, residuals, weight),
        has_field=noise.field is not None,
        places=_places(fit) if finder.search.is_series else None,
    )


def _levels(fit: Fit, variance: Floats, freedom: Floats) -> Estimates:
    """A region that was chosen for its values is only as sure as the data held back make it."""
    sides = np.concatenate(fit.borders[:2])
    chosen = np.where(np.bincount(sides, minlength=len(freedom)) > 0, FOLDS, 1)[:, None]
    if (counts := fit.noise.thinnable) is not None:
        size = fit.masses * counts.weights.sum() / fit.sample.size[:, 1].sum()
        size = (fit.masses if fit.shared.multiplies else size) / (chosen * fit.noise.excess)
        rates = counts.family.clip((fit.means - counts.offset) / counts.unit)
        ends = counts.family.exact_interval(rates, size, intervals.TAIL)
        return Estimates(fit.means, *(counts.offset + counts.unit * end for end in ends))
    is_told = (fit.masses > 0) & (len(fit.finder.search.ends[0]) > 0)
    gaps = fit.masses.max(axis=1, keepdims=True) / np.where(is_told, fit.masses, 1)
    return intervals.around(fit.means, np.where(is_told, chosen * variance * gaps, np.inf), freedom)


def _summary(fit: Fit, residuals: Floats, weight: Floats) -> NoiseSummary:
    """Of joint signals, σ is the median one's."""
    noise = fit.noise
    if not noise.is_some:
        return NoiseSummary("none", 0.0 if len(fit.finder.search.ends[0]) else np.nan)
    weight = weight if fit.signals.family == "gaussian" else weight / weight.mean()
    freedom = max(int(np.count_nonzero(weight)) - fit.finder.n_parameters, 1)
    sigma = np.sqrt(quantile(weight @ residuals**2, 0.5) / freedom)
    return NoiseSummary(noise.kind, float(sigma), noise.correlation, noise.dispersion)


def _places(fit: Fit) -> Places:
    finder, source, vertices = fit.finder, fit.sample.source, np.flatnonzero(fit.region >= 0)
    numbers = np.arange(len(finder.sloped) + 1)
    bounds = fit.region[vertices].searchsorted(numbers)
    starts, ends = vertices[bounds[:-1]], vertices[bounds[1:] - 1]
    readings = finder.region.searchsorted(numbers)
    earliest, latest = intervals.of_places(finder.rag, readings, fit.borders.a)
    # The change may lie anywhere in a gap, or while a reading was carried forward.
    return Places(starts, ends, starts[fit.borders.b], source[earliest - 1] + 1, source[latest])
