"""Test the borders that are shown, although the same data chose them.

A border lies where the data differ most, so a plain test of its two sides would confirm pure
noise. A valid test needs data that had no say in the regions. Yet the regions that are shown
should come from all the data. So each is tested through counterparts:

1. Split the data into a training part and an independent held-out part, a quarter of the whole.
   Independent counts are split by thinning [1]. Otherwise whole vertices are held out, which
   splits white noise of any law; and the noise that neighbours share is split by data fission [2].
2. Search the training part alone. The counterpart of a region that is shown is the largest region
   of this search that lies mostly within it.
3. Compare the counterparts of a border's two sides on the held-out part, in the direction that the
   training part gave: by Welch's t-test [3], or for thinned counts by the likelihood ratio. The
   p-value is 1 if a side has no counterpart, or if that direction is not the one shown.
4. Hold out each quarter in turn. Twice the second smallest of the four p-values is a p-value,
   however they depend on each other [4]. Above 50,000 values only one quarter is held out, and its
   p-value stands.
5. Adjust the borders' p-values for the false discovery rate [5].

Data without noise are not split: every border whose sides differ gets a p-value of 0. A border of
the median or the spread must also pass `ranks.median_p_values`.

The noise model and the choice of counterparts do use all the data, so the error rate is measured
by the benchmarks, and not proved.

References
----------
[1] Neufeld, Dharamshi, Gao and Witten (2024), "Data thinning for convolution-closed distributions".
[2] Leiner, Duan, Wasserman and Ramdas (2025), "Data fission: splitting a single data point".
[3] Welch (1947), "The generalization of Student's problem when several different population
    variances are involved".
[4] Rüger (1978), "Das maximale Signifikanzniveau des Tests: Lehne H0 ab, wenn k unter n gegebenen
    Tests zur Ablehnung führen".
[5] Benjamini and Hochberg (1995), "Controlling the false discovery rate".
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.special import ndtr, stdtr
from scipy.stats import false_discovery_control

from graphslope.arrays import Floats, Ints
from graphslope.errors import InputError
from graphslope.noise.counts import Counts
from graphslope.noise.spectrum import diffusion_of, spectrum_of
from graphslope.noise.sums import column_sums
from graphslope.segmentation.lines import Contrasts, Lines
from graphslope.segmentation.model import Model
from graphslope.segmentation.partitions.costs import costs_and_slopes, sufficient_statistics
from graphslope.segmentation.partitions.region_graph import RegionAdjacencyGraph
from graphslope.segmentation.partitions.search import Constraints, PottsSearch
from graphslope.segmentation.ranks import median_p_values
from graphslope.segmentation.regions import Regions

#: Each of so many parts of the data is held out in turn.
FOLDS = 4
#: With more values than this, one split is powerful enough, and each takes a while.
MANY_VALUES = 50_000
#: The random field is drawn between so many times, as often as makes this many values.
FIELD_DRAWS, FIELD_VALUES = (8, 40), 500_000


class BorderTest(NamedTuple):
    #: For each border: its one-sided p-value, and the joint signal that gave it alone, or -1.
    p_values: Floats
    signal: Ints
    #: The draws of the random field that the test used, which the intervals use too.
    field_draws: Floats

    @property
    def q_values(self) -> Floats:
        """The least FDR at which each border is confirmed."""
        return false_discovery_control(self.p_values) if len(self.p_values) > 1 else self.p_values


class SharedErrors(NamedTuple):
    """Errors that vertices share, as columns. A contrast of those gives the contrast's error."""

    #: Draws of the random field at unit power; a column of zeros if there is no field.
    field: Floats
    #: A square root of the covariance of the fitted fixed effects, for noise of unit variance.
    fixed_effects: Floats


class Split(NamedTuple):
    #: The training part, ready to be searched.
    training: RegionAdjacencyGraph
    #: The held-out part. A vertex that is not in it has a weight of 0.
    values: Floats
    weights: Floats


class Comparison(NamedTuple):
    """What the training part proposes, for the held-out part to test."""

    #: For each border, the contrast between the counterparts of its sides.
    contrasts: Contrasts
    #: Its value on the training part over the noise's variance, in each column. These weigh the
    #: columns' held-out contrasts into one; of a single column, only the sign matters.
    direction: Floats
    #: The training part's regions, with the held-out part's weights.
    held_out: Lines


def run_border_test(
    model: Model, borders: Contrasts, constraints: Constraints, rng: np.random.Generator
) -> BorderTest:
    """Test each of the model's `borders`, by the steps that this module's docstring lists."""
    errors = _shared_errors(model, rng)
    shown = model.lines.across(borders, model.adjusted)
    if model.noise.is_absent or not len(shown):
        p_values = np.where(shown.any(axis=1), 0.0, 1.0)
    else:
        if (counts := model.noise.independent_counts) is not None:
            splits = _split_by_thinning(model.regions.search, counts, rng)
        else:
            splits = _split_by_vertex(model, errors.field, rng)
        by_split = [
            _test_on_split(model, borders, shown, split, errors, constraints)
            for split in islice(splits, FOLDS if model.values.size <= MANY_VALUES else 1)
        ]
        p_values = _combine(by_split)
    if model.sample.measures is not None:
        p_values = np.maximum(p_values, median_p_values(model.sample, model.lines, borders))
    return BorderTest(p_values, np.full(len(p_values), -1), errors.field)


def _shared_errors(model: Model, rng: np.random.Generator) -> SharedErrors:
    field, precision = model.noise.field, model.noise.precision
    n, root = len(precision), np.sqrt(precision)
    jacobian, influence = model.fixed.linearised(model.lines, model.adjusted, precision)
    draws, effect_errors = np.zeros((n, 1)), influence / root
    if field is not None:
        count = max(np.clip(FIELD_VALUES // n, *FIELD_DRAWS), model.values.shape[1])
        white = rng.standard_normal((n, count))
        draws = field.sample(spectrum_of(model.sample.graph), white) / root[:, None]
        from_field = influence @ draws * np.sqrt(field.power.max() / count)
        effect_errors = np.hstack([effect_errors, from_field])
    if not jacobian.size:
        return SharedErrors(draws, jacobian)
    return SharedErrors(draws, jacobian @ np.linalg.qr(effect_errors.T).R.T)


def _split_by_thinning(
    search: PottsSearch, counts: Counts, rng: np.random.Generator
) -> Iterator[Split]:
    """Send each event to one of the folds at random, and hold out each fold in turn.

    The search gets no extra penalty. That allows for noise that neighbours share, and only counts
    that share none are thinned.
    """

    def rates(events: Floats, weights: Floats) -> Floats:
        has_weight = weights > 1e-9 * counts.weights
        ratios = np.divide(events, weights, out=np.zeros_like(weights), where=has_weight)
        return counts.family.clip(ratios)[:, None]

    total = counts.rates * counts.weights
    for events, weights in zip(*counts.family.thin(total, counts.weights, FOLDS, rng), strict=True):
        rest = np.maximum(counts.weights - weights, 0)
        training = search.region_graph(rates(total - events, rest), rest, counts.family)
        yield Split(training, rates(events, weights), weights)


def _split_by_vertex(
    model: Model, field_draws: Floats, rng: np.random.Generator
) -> Iterator[Split]:
    """Send each vertex to one of the folds, and hold out each fold in turn.

    The two parts would still share the random field F. So for a draw D of it, the training part
    gets F + D/√3 and the held-out part F - D√3, which are independent.
    """
    search, noise = model.regions.search, model.noise
    n, columns = model.values.shape
    # Each run of four in an ordering by nearness has all the folds. A region cuts across such runs,
    # so its folds are only roughly balanced, and a small one may lack some.
    walk = np.arange(n)
    if not search.is_series:
        walk = reverse_cuthill_mckee(diffusion_of(search.graph), symmetric_mode=True)
    fold = np.empty(n, np.int64)
    fold[walk] = rng.random((-(-n // FOLDS), FOLDS)).argsort(axis=1).ravel()[:n]
    for k in range(FOLDS):
        added = np.zeros((n, columns))
        if noise.field is not None:
            chosen = np.arange(k * columns, (k + 1) * columns) % field_draws.shape[1]
            added = field_draws[:, chosen] * np.sqrt(noise.field.power / (FOLDS - 1))
        precision = noise.precision * (fold != k) * ~noise.outliers
        yield Split(
            search.region_graph(noise.scores + added, precision, extra_penalty=noise.extra_penalty),
            model.adjusted - (FOLDS - 1) * added * noise.unit,
            model.lines.weights * (fold == k),
        )


def _test_on_split(
    model: Model,
    borders: Contrasts,
    shown: Floats,
    split: Split,
    errors: SharedErrors,
    constraints: Constraints,
) -> Floats:
    """Return each border's p-value on one split. `shown` has the contrasts on all the data."""
    # With less data a region gains less, so it pays less too.
    training = split.training.with_penalties_times(1 - 1 / FOLDS)
    try:
        regions = Regions.find(model.regions.search, training).constrained(constraints)
    except InputError:
        return np.ones(len(shown))
    counterpart = _counterparts(model.regions.label, regions.label)
    a, b = counterpart[borders.a], counterpart[borders.b]
    time = regions.time_between(np.maximum(a, 0), np.maximum(b, 0))
    contrasts = Contrasts(a, b, time, borders.is_bend)

    trained, scores = regions.as_searched()
    # The scores are in units of the noise already, so this divides by its variance in all.
    direction = trained.across(contrasts, scores) / model.noise.unit
    held_out = Lines(regions.label, split.weights, regions.search.time, trained.sloped)
    comparison = Comparison(contrasts, direction, held_out)
    with np.errstate(divide="ignore", invalid="ignore"):
        if (counts := model.noise.independent_counts) is None:
            p_values = _welch_test(model, split, comparison, errors)
        else:
            p_values = _likelihood_ratio_test(model, counts, split, comparison, errors)

    # One area alone cannot tell its rate from its excess, whose law may have long tails.
    fewest = 1 if model.noise.design_effect is None else 2
    has_enough_data = (held_out.count >= fewest) & (held_out.sloped == trained.sloped)
    is_testable = (a >= 0) & (b >= 0) & has_enough_data[a] & has_enough_data[b]
    agrees = np.vecdot(direction, shown) > 0
    return np.where(is_testable & agrees & ~np.isnan(p_values), p_values, 1.0)


def _counterparts(shown: Ints, trained: Ints) -> Ints:
    """Return, for each region shown, the largest trained one that lies mostly within it, or -1."""
    sizes = np.bincount(trained)
    # If most of a trained region's vertices have one label in `shown`, that is their median label.
    median = np.sort(trained << 32 | shown)[sizes.cumsum() - sizes // 2 - 1] & (2**32 - 1)
    overlap = np.bincount(trained, shown == median[trained])
    by_overlap = overlap.argsort(kind="stable")
    mostly_within = by_overlap[(2 * overlap > sizes)[by_overlap]]
    counterpart = np.full(shown.max() + 1, -1)
    # Of several in one region, the last and so the largest is assigned.
    counterpart[median[mostly_within]] = mostly_within
    return counterpart


def _welch_test(model: Model, split: Split, comparison: Comparison, errors: SharedErrors) -> Floats:
    """Return the p-values of the held-out contrasts, with the columns projected on the direction.

    A contrast's variance is a sum of terms: one for each side's white noise, one for the fixed
    effects and one for the random field.
    """
    contrasts, direction, held_out = comparison
    noise = model.noise
    # Each region's variance comes from both parts, since a quarter would often be too few.
    weights = noise.precision * ~noise.outliers
    both = Lines(held_out.region, weights, model.sample.time, held_out.sloped)
    residuals = model.adjusted - both.fitted(model.adjusted)
    variances, freedom = both.noise_variances(residuals, noise.precision)
    normalised = residuals * np.sqrt(both.weights[:, None] / (variances[both.region] + 1e-300))
    normalised /= np.sqrt(np.vecdot(normalised.T, normalised.T)) + 1e-300
    column_correlations = normalised.T @ normalised

    sides = np.array([contrasts.a, contrasts.b])
    scaled = direction * np.sqrt(variances[sides])
    projected = np.vecdot(scaled @ column_correlations, scaled)
    terms = list(held_out.contrast_variances(contrasts, 1 / noise.precision) * projected)
    freedoms = list(freedom[sides])
    loadings = (direction * noise.unit) ** 2
    if errors.fixed_effects.size:
        squares = np.sum(held_out.across(contrasts, errors.fixed_effects) ** 2, axis=1)
        terms.append(np.sum(loadings, axis=1) * squares)
        freedoms.append(freedom.sum())
    if noise.field is not None:
        inflation = _field_inflation(model, comparison, variances, normalised)
        power = (inflation * loadings) @ noise.field.power
        # Fission has multiplied the field's variance in the held-out part by the number of folds.
        terms.append(FOLDS * power * np.mean(held_out.across(contrasts, errors.field) ** 2, axis=1))
        freedoms.append(errors.field.shape[1])

    variance = sum(terms)
    # The Welch-Satterthwaite degrees of freedom.
    dof = 1 / sum((term / variance) ** 2 / k for term, k in zip(terms, freedoms, strict=True))
    rise = np.vecdot(direction, held_out.across(contrasts, split.values))
    return np.where(variance > 0, stdtr(dof, -rise / np.sqrt(variance)), 1.0 * (rise <= 0))


def _field_inflation(
    model: Model, comparison: Comparison, variances: Floats, normalised: Floats
) -> Floats:
    """Return the factor, for each border and column, by which to raise the field's variance.

    The field is fitted as Gaussian, with one variance everywhere. That may understate it at a
    border in two ways, and the larger of their factors is taken:

    - Where the white noise is louder, the field presumably is too. The factor is the noisier
      side's variance over the median vertex's.
    - A skewed field has high bumps far more often than a Gaussian one. It would be about symmetric
      after x -> log(1 + cx) / c, where c grows with the residuals' skewness beyond 0.5. That
      shortens a rise r by cr / log(1 + cr), and the factor is the square of this. `stretch` is cr.
    """
    contrasts, _, held_out = comparison
    usual = np.median(variances[held_out.region], axis=0) + 1e-300
    local = np.maximum(variances[contrasts.a], variances[contrasts.b]) / usual
    skewness = np.abs(np.sum(normalised**3, axis=0)) * np.sqrt(len(normalised))
    rise = held_out.across(contrasts, model.adjusted) * np.sqrt(model.noise.precision.mean())
    stretch = np.log1p((skewness - 0.5).clip(0) / 3) * np.abs(rise) / np.sqrt(usual) + 1e-9
    return np.maximum(local, (stretch / np.log1p(stretch)) ** 2)


def _likelihood_ratio_test(
    model: Model, counts: Counts, split: Split, comparison: Comparison, errors: SharedErrors
) -> Floats:
    """Return the p-values of the held-out counts, by the signed root of the deviance."""
    contrasts, direction, held_out = comparison
    sums = column_sums(held_out.region, sufficient_statistics(split.values, split.weights))
    apart = costs_and_slopes(split.training.cost, sums)[0]
    together = costs_and_slopes(split.training.cost, sums[contrasts.a] + sums[contrasts.b])[0]
    deviance = 2 * np.maximum(together - apart[contrasts.a] - apart[contrasts.b], 0)
    # The deviance implies a variance for the rise, to which that of the fixed effects can be added.
    rise = held_out.across(contrasts, split.values)[:, 0]
    from_effects = held_out.across(contrasts, errors.fixed_effects) * model.noise.unit / counts.unit
    variance = model.noise.tested_dispersion * rise**2 / deviance + np.sum(from_effects**2, axis=1)
    return ndtr(-np.sign(direction[:, 0]) * rise / np.sqrt(variance))


def _combine(by_split: list[Floats]) -> Floats:
    """Return twice the lower median of the splits' p-values, which is Rüger's rule."""
    if len(by_split) == 1:
        return by_split[0]
    return np.minimum(2 * np.sort(by_split, axis=0)[len(by_split) // 2 - 1], 1)
