"""Test each border that is shown, by its counterparts among regions found without the held data."""

from dataclasses import dataclass
from itertools import islice
from typing import Self

import numpy as np
from scipy.special import ndtr, stdtr

from graphslope.arrays import Bools, Floats, Ints
from graphslope.errors import InputError
from graphslope.noise.judging import Noise
from graphslope.noise.spectrum import spectrum_of
from graphslope.noise.sums import column_sums
from graphslope.segmentation.lines import Contrasts, Lines
from graphslope.segmentation.partitions.costs import costs_and_slopes, sufficient_statistics
from graphslope.segmentation.partitions.search import Constraints
from graphslope.segmentation.regions import Finder, lines_of
from graphslope.segmentation.splits import FOLDS, Split, dealt_events, held_vertices

#: With more values than this, one split is powerful enough, and each takes a while.
MANY_VALUES = 50_000
#: The field is drawn between so many times, as often as makes this many values.
WAVES, WAVE_VALUES = (8, 40), 500_000


@dataclass(frozen=True)
class Evidence:
    """All the data, less any season and covariates, and what is unsure about them."""

    finder: Finder
    noise: Noise
    rng: np.random.Generator
    values: Floats
    #: With no weight for an outlier.
    lines: Lines
    #: Draws of the noise's field at unit power, as columns.
    waves: Floats
    #: Columns whose squares sum to the shared terms' error, for noise of unit variance.
    doubts: Floats

    @classmethod
    def of(cls, finder: Finder, noise: Noise, rng: np.random.Generator) -> Self:
        values, mass = finder.shared.removed(finder.values, finder.mass * ~noise.outliers)
        lines, root = (
            Lines(finder.region, mass, finder.time, finder.sloped),
            np.sqrt(noise.precision),
        )
        terms, influence = finder.shared.influence(lines, values, noise.precision)
        waves, sources = np.zeros((len(mass), 1)), influence / root
        if noise.field is not None:
            count = max(np.clip(WAVE_VALUES // len(mass), *WAVES), values.shape[1])
            white = rng.standard_normal((len(mass), count))
            waves = noise.field.draws(spectrum_of(finder.search.graph), white) / root[:, None]
            sources = np.hstack(
                [sources, influence @ waves * np.sqrt(noise.field.power.max() / count)]
            )
        doubts = terms @ np.linalg.qr(sources.T).R.T if terms.size else terms
        return cls(finder, noise, rng, values, lines, waves, doubts)

    def power_in(self, residuals: Floats) -> Floats:
        """The field's power in each of these columns, as blends of those that were judged."""
        if self.noise.field is None:
            return np.zeros(residuals.shape[1])
        own = (self.values - self.lines.fitted(self.values)) * ~self.noise.outliers[:, None]
        blend = np.linalg.lstsq(own / self.noise.unit, residuals)[0]
        return self.noise.field.power @ blend**2

    def p_values(self, borders: Contrasts, constraints: Constraints) -> Floats:
        """One-sided. Twice the median of several p-values is one, however they depend (Rüger)."""
        search, noise, shown = (
            self.finder.search,
            self.noise,
            self.lines.across(borders, self.values),
        )
        if not (noise.is_some and len(shown)):
            return np.where(shown.any(axis=1), 0.0, 1.0)
        if noise.thinnable is None:
            splits = held_vertices(
                search, noise, self.values, self.lines.weights, self.waves, self.rng
            )
        else:
            splits = dealt_events(search, noise.thinnable, self.rng)
        count = FOLDS if self.values.size <= MANY_VALUES else 1
        each = [self._test(own, borders, shown, constraints) for own in islice(splits, count)]
        return each[0] if count == 1 else np.minimum(2 * np.sort(each, axis=0)[FOLDS // 2 - 1], 1)

    def _test(
        self, split: Split, borders: Contrasts, shown: Floats, constraints: Constraints
    ) -> Floats:
        search, time = self.finder.search, self.finder.time
        rag = split.finding.with_penalties_times(1 - 1 / FOLDS)
        try:
            region = search.enforce(rag, search.find(rag), constraints)
        except InputError:
            return np.ones(len(shown))
        twin, (found, scores) = (
            _counterparts(self.lines.region, region),
            lines_of(rag, region, time),
        )
        a, b = twin[borders.a], twin[borders.b]
        own = Contrasts(
            a, b, self.finder.meeting(region, np.maximum(a, 0), np.maximum(b, 0)), borders.is_bend
        )
        seen, weight = found.across(own, scores), split.weight
        if self.noise.thinnable is None:
            weight = weight * self._is_inside(region, found.weights)
        held = Lines(region, weight, time, found.sloped)
        is_whole = np.append((held.count > 0) & (held.sloped == found.sloped), False)
        is_testable = is_whole[a] & is_whole[b] & (np.vecdot(seen / self.noise.unit, shown) > 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.noise.thinnable is None:
                p_values = self._by_student(split, held, own, seen / self.noise.unit)
            else:
                p_values = self._by_likelihood(split, held, own, seen)
        return np.where(is_testable & ~np.isnan(p_values), p_values, 1.0)

    def _by_student(self, split: Split, held: Lines, own: Contrasts, direction: Floats) -> Floats:
        """Along the `direction` that the finding part saw, with a variance for each region."""
        noise, is_placed = self.noise, (held.weights > 0) | (split.weight == 0)
        both = Lines(
            held.region,
            noise.precision * is_placed * ~noise.outliers,
            self.finder.time,
            held.sloped,
        )
        residuals = self.values - both.fitted(self.values)
        variances, freedom = both.noise_variances(residuals, noise.precision)
        standard = residuals * np.sqrt(both.weights[:, None] / (variances[held.region] + 1e-300))
        standard /= np.sqrt(np.vecdot(standard.T, standard.T)) + 1e-300
        sides = np.array(own[:2])
        scaled, freedoms = direction * np.sqrt(variances[sides]), [*freedom[sides]]
        squares = np.vecdot(scaled @ (standard.T @ standard), scaled)
        parts = [*(held.contrast_variances(own, 1 / noise.precision) * squares)]
        if self.doubts.size:
            scale = np.sum((direction * noise.unit) ** 2, axis=1)
            parts.append(scale * np.sum(held.across(own, self.doubts) ** 2, axis=1))
            freedoms.append(freedom.sum())
        if noise.field is not None:
            louder = _louder(
                own,
                held,
                variances,
                standard,
                held.across(own, self.values) * np.sqrt(noise.precision.mean()),
            )
            power = (louder * (direction * noise.unit) ** 2) @ noise.field.power
            parts.append(FOLDS * power * np.mean(held.across(own, self.waves) ** 2, axis=1))
            freedoms.append(self.waves.shape[1])
        variance = sum(parts)
        # Satterthwaite's degrees of freedom.
        dof = 1 / sum((part / variance) ** 2 / k for part, k in zip(parts, freedoms, strict=True))
        rise = np.vecdot(direction, held.across(own, split.values))
        return np.where(variance > 0, stdtr(dof, -rise / np.sqrt(variance)), 1.0 * (rise <= 0))

    def _by_likelihood(self, split: Split, held: Lines, own: Contrasts, seen: Floats) -> Floats:
        sums = column_sums(held.region, sufficient_statistics(split.values, split.weight))
        apart, together = (
            costs_and_slopes(split.finding.cost, each)[0]
            for each in (sums, sums[own.a] + sums[own.b])
        )
        deviance = 2 * np.maximum(together - apart[own.a] - apart[own.b], 0)
        rise, noise = held.across(own, split.values)[:, 0], self.noise
        assert noise.thinnable is not None
        unsure = np.sum(
            (held.across(own, self.doubts) * noise.unit / noise.thinnable.unit) ** 2, axis=1
        )
        variance = noise.excess * rise**2 / deviance + unsure
        return ndtr(-np.sign(seen[:, 0]) * rise / np.sqrt(variance))

    def _is_inside(self, region: Ints, mass: Floats) -> Bools:
        """Not on a border, nor joined to one by a vertex that the finding part lacks."""
        tail, head = self.finder.search.ends
        is_unsure = region[tail] != region[head]
        for _ in range(2):
            beside = np.zeros(len(region), bool)
            beside[tail[is_unsure]] = beside[head[is_unsure]] = True
            beside &= mass == 0
            is_unsure |= beside[tail] | beside[head]
        return ~beside


def _louder(
    own: Contrasts, held: Lines, variances: Floats, residuals: Floats, rise: Floats
) -> Floats:
    """By how much the field's variance at each border may exceed the usual one.

    It is louder where the rest of the noise is; and skewed noise is louder in its bursts, by as
    much as a logarithm that made it symmetric would shorten the `rise`.
    """
    usual = np.median(variances[held.region], axis=0) + 1e-300
    skew = (np.abs(np.sum(residuals**3, axis=0)) * np.sqrt(len(residuals)) - 0.5).clip(0)
    stretch = np.log1p(skew / 3) * np.abs(rise) / np.sqrt(usual) + 1e-9
    local = np.maximum(variances[own.a], variances[own.b]) / usual
    return np.maximum(local, (stretch / np.log1p(stretch)) ** 2)


def _counterparts(shown: Ints, found: Ints) -> Ints:
    """For each region shown, the largest of those found that lie mostly within it, or -1."""
    sizes, twin = np.bincount(found), np.full(shown.max() + 1, -1)
    # What most of a region's vertices lie within, its median one does.
    within = np.sort(found << 32 | shown)[sizes.cumsum() - sizes // 2 - 1] & (2**32 - 1)
    overlap = np.bincount(found, shown == within[found])
    order = overlap.argsort(kind="stable")
    own = order[(2 * overlap > sizes)[order]]
    twin[within[own]] = own
    return twin
