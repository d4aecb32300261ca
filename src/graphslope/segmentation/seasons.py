"""Find the cycles of a series: peaks of its periodogram that stand out from those around them."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import median_filter, uniform_filter1d

from graphslope.arrays import Floats
from graphslope.errors import InputError
from graphslope.noise.differences import live_ends
from graphslope.noise.outliers import winsorise_peaks
from graphslope.noise.sums import quantile
from graphslope.observations.times import CALENDAR
from graphslope.segmentation.fixed_effects import FixedEffects
from graphslope.segmentation.partitions.search import PottsSearch
from graphslope.segmentation.regions import Regions
from graphslope.segmentation.sample import Sample

MOST_HARMONICS = 12
#: With more readings, the terms for each weekday's shape would take too much memory.
MOST_FOR_WEEKDAYS = 100_000
#: The log-likelihood that a harmonic must gain, and a cycle beside the choice of its period.
HARMONIC_PENALTY, CYCLE_PENALTY = 2.0, 4.0
#: A period that is not the calendar's must come round this often.
FEWEST_CYCLES = 3.5
#: How many frequencies give the background of each, and how much finer they are sampled.
BACKGROUND, PADDING = 21, 4
#: A running level is the mean of one cycle, or of this many readings.
SHORTEST_WINDOW = 12


class Cycle(NamedTuple):
    period: float
    harmonics: int


def fourier_terms(cycles: list[Cycle], time: Floats) -> Floats:
    """Return centred columns that span the cycles, as far as these times can tell them apart."""
    if not cycles:
        return np.empty((len(time), 0))
    rates = np.concatenate([np.arange(1, harmonics + 1) / period for period, harmonics in cycles])
    phases = 2 * np.pi * np.outer(time - time.min(), rates)
    columns = np.hstack([np.cos(phases), np.sin(phases)])
    columns -= columns.mean(axis=0)
    sizes, directions = np.linalg.eigh(columns.T @ columns / len(time))
    return columns @ directions[:, sizes > 0.01]


def cycles_of(sample: Sample, season: str | float) -> list[Cycle]:
    """Return the cycles that the signals share. `season` is "auto", "none" or a period."""
    if season == "none":
        return []
    step = _sampling_step(sample)
    if not isinstance(season, str):
        return [_given_cycle(sample, season, step)]
    values, sigma = winsorise_peaks(sample.graph, sample.values, np.ones(len(sample.values)))
    sample = sample._replace(values=values)
    cycles = _find_cycles(sample, step)
    if not cycles or (sample.is_dated and np.isclose(cycles[0].period, [*CALENDAR.values()]).any()):
        return cycles
    return [] if _are_steps(sample, cycles, sigma) else cycles


def season_of(sample: Sample, cycles: list[Cycle], design: Floats) -> FixedEffects:
    """Return a first estimate of one signal's season, which multiplies it if that fits better.

    The two forms are compared around a running level, since the regions are not known yet.
    """
    values, ones = sample.values, np.ones(len(sample.values))
    adding = FixedEffects.from_neighbours(sample, design, False)
    if values.min() < 0:
        return adding
    logarithms = sample._replace(values=np.log(values + 0.01 * values.mean()))
    multiplying = replace(FixedEffects.from_neighbours(logarithms, design, False), multiplies=True)
    window = max(round(min(cycles).period / _sampling_step(sample)), SHORTEST_WINDOW)

    def squared_error(fixed: FixedEffects) -> float:
        adjusted, weights = fixed.removed(values, ones)
        totals = uniform_filter1d(weights * adjusted[:, 0], window)
        level = totals / uniform_filter1d(weights, window)
        return float(np.sum((values - fixed.restored(level[:, None])) ** 2))

    gain = len(values) / 2 * np.log(squared_error(adding) / squared_error(multiplying))
    return multiplying if gain > CYCLE_PENALTY else adding


def _sampling_step(sample: Sample) -> float:
    """Return the usual time between neighbours, or 0 if there is none."""
    tail, head = live_ends(sample.graph)
    gaps = np.abs(sample.time[head] - sample.time[tail])
    gaps = gaps[gaps > 0]
    return float(gaps[gaps <= 1.5 * quantile(gaps, 0.5)].mean()) if len(gaps) else 0.0


def _given_cycle(sample: Sample, period: float, step: float) -> Cycle:
    span = np.ptp(sample.time)
    if not 2 * step <= period * 1.001 or period > span:
        raise InputError(
            f"a season of {period:g} cannot be seen in values {step:g} apart over a span of "
            f"{span:g}{' days' if sample.is_dated else ''}"
        )
    nyquist = int(period / step / 2 + 0.01)
    most = _most_harmonics(sample, period)
    return Cycle(period, max(min(nyquist, most, len(sample.time) // 8), 1))


def _most_harmonics(sample: Sample, period: float) -> int:
    """Return how many harmonics a cycle may have: for a week, enough to shape each of its days."""
    is_week = sample.is_dated and period == CALENDAR["week"]
    return MOST_HARMONICS * (7 if is_week and len(sample.time) <= MOST_FOR_WEEKDAYS else 1)


def _are_steps(sample: Sample, cycles: list[Cycle], sigma: Floats) -> bool:
    """Return whether flat regions fit as well without the cycles, as for steps at even times."""
    design, ones = fourier_terms(cycles, sample.time), np.ones(len(sample.time))
    adjusted = FixedEffects.from_neighbours(sample, design, False).removed(sample.values, ones)[0]
    sigma = winsorise_peaks(sample.graph, adjusted, ones)[1] + 1e-6 * sigma + 1e-300
    search = PottsSearch(sample.graph)

    def squared_error_and_length(scores: Floats) -> tuple[float, float]:
        rag = search.region_graph(scores - np.median(scores, axis=0), ones)
        lines = Regions.find(search, rag).lines(ones)
        return np.sum((scores - lines.fitted(scores)) ** 2), float(np.median(lines.count))

    without_cycles, length = squared_error_and_length(sample.values / sigma)
    with_cycles, _ = squared_error_and_length(adjusted / sigma)
    return length >= 4 and without_cycles < with_cycles + design.shape[1]


def _find_cycles(sample: Sample, step: float) -> list[Cycle]:
    """Try the calendar's periods, and then up to two others. Periods here count in steps."""
    length = round(np.ptp(sample.time) / step) if step else 0
    if not 2 * BACKGROUND // 3 < length < 20 * len(sample.time):
        return []
    ratio, evidence = _periodogram(sample, step, length)
    size, longest = 2 * (len(evidence) - 1), length / FEWEST_CYCLES
    cycles = []
    for days in CALENDAR.values() if sample.is_dated else ():
        period = days / step
        if not 2 < period < length / 1.9:
            continue
        most = _most_harmonics(sample, days)
        if found := _best_cycle(evidence, np.array([period]), CYCLE_PENALTY, most):
            cycles.append(Cycle(float(period * step), found.harmonics))
            evidence = _without_harmonics(evidence, period)
    for _ in range(2):
        # Whole numbers of steps, and any period of which the highest peak is a harmonic.
        free = np.arange(1, 4) * size / _peak(ratio, int(np.argmax(evidence)))
        periods = np.append(np.arange(2, min(longest, 1000)), free[(free >= 2) & (free < longest)])
        if not (found := _best_cycle(evidence, periods, CYCLE_PENALTY + np.log(length))):
            break
        period = _refined(ratio, found)
        cycles.append(Cycle(float(period * step), found.harmonics))
        evidence = _without_harmonics(evidence, period)
    return cycles


def _without_harmonics(evidence: Floats, period: float) -> Floats:
    """Blank a cycle's harmonics, and the sidebands that it has if its strength drifts."""
    bins, spacing = np.arange(len(evidence)), 2 * (len(evidence) - 1) / period
    distance = np.abs(bins - np.maximum(np.rint(bins / spacing), 1) * spacing)
    return np.where(distance <= 3 * PADDING, 0.0, evidence)


def _best_cycle(
    evidence: Floats, periods: Floats, penalty: float, most: int = MOST_HARMONICS
) -> Cycle | None:
    """Return the period and harmonics with the most evidence, if that exceeds the penalty."""
    orders, size = np.arange(1, most + 1), 2 * (len(evidence) - 1)
    bins = np.rint(np.outer(size / periods, orders)).astype(int)
    gains = np.append(evidence, -np.inf)[np.minimum(bins, len(evidence))] - HARMONIC_PENALTY
    # If only its even harmonics are clear, say, then the period is half as long.
    is_least = np.gcd.accumulate(orders * (gains > HARMONIC_PENALTY), axis=1) == 1
    totals = np.where(is_least, gains.cumsum(axis=1), 0.0)
    best, last = np.unravel_index(np.argmax(totals), totals.shape)
    return Cycle(periods[best], int(last) + 1) if totals[best, last] > penalty else None


def _refined(ratio: Floats, cycle: Cycle) -> float:
    """Return the period by its clearest harmonic, in whole steps if its standard error allows."""
    size = 2 * (len(ratio) - 1)
    bins = np.rint(np.arange(1, cycle.harmonics + 1) * size / cycle.period).astype(int)
    order = int(np.argmax(ratio[bins]))
    peak = _peak(ratio, bins[order])
    period = (order + 1) * size / peak
    off = abs(peak - (order + 1) * size / round(period)) / PADDING
    return round(period) if off < 0.05 + 1.5 / np.sqrt(ratio[bins[order]]) else period


def _periodogram(sample: Sample, step: float, length: int) -> tuple[Floats, Floats]:
    """Return the differences' power over its background, and the evidence: -log of its p-value."""
    values, time = sample.values, sample.time
    tail, head = live_ends(sample.graph)
    steps = (values[head] - values[tail]) * np.sign(time[head] - time[tail])[:, None]
    steps -= quantile(steps, 0.5)
    # A vast step would drown every cycle.
    reach = 3 * quantile(np.abs(steps), 0.98) + 1e-300
    slot = ((time[head] + time[tail]) / 2 - time.min()) // step
    size, taper, log_frequency, trend = _frequencies(length)
    power = np.zeros(size // 2 + 1)
    for column in (steps / reach).clip(-1, 1).T:
        series = taper * np.bincount(slot.astype(int), column, length + 1)
        power += np.abs(fft.rfft(series - taper * series.sum() / taper.sum(), size)) ** 2
    power = np.maximum(power, 1e-12 * np.max(power) + 1e-300)
    # The lowest frequencies may follow a power law too steep for a running median, so it goes.
    level = power * np.exp(-log_frequency * (trend @ np.log(power[PADDING:][: len(trend)])))
    coarse = median_filter(level[::PADDING], BACKGROUND, mode="mirror") / np.log(2)
    background = np.interp(np.arange(len(level)) / PADDING, np.arange(len(coarse)), coarse)
    ratio, freedom = level / background, min(BACKGROUND, length / 2) / 2.5
    evidence = freedom * np.log1p(ratio / freedom)
    evidence[: int(1.5 * PADDING)] = 0.0
    return ratio, evidence


@lru_cache(1)
def _frequencies(length: int) -> tuple[int, Floats, Floats, Floats]:
    """Return the FFT's size and Tukey taper, its log frequencies, and a slope's weights on them."""
    place = (np.arange(length + 1) + 0.5) / (length + 1)
    taper = np.sin(np.pi / 2 * np.minimum(np.minimum(place, 1 - place) / 0.15, 1)) ** 2
    size = 2 * fft.next_fast_len(PADDING * length // 2, real=True)
    log_frequency = np.log(np.clip(np.arange(size // 2 + 1) / PADDING, 1, 2 * BACKGROUND))
    centred = (low := log_frequency[PADDING : 2 * BACKGROUND * PADDING]) - low.mean()
    return size, taper, log_frequency, centred / (centred @ centred)


def _peak(ratio: Floats, near: int) -> float:
    """Return the frequency of the nearby peak, in bins, by parabolic interpolation."""
    start = max(near - PADDING // 2, 1)
    top = min(start + int(np.argmax(ratio[start : start + PADDING + 1])), len(ratio) - 2)
    before, at, after = np.log(ratio[top - 1 : top + 2])
    return top + float(np.clip((after - before) / (2 * (2 * at - before - after) or 1), -1, 1))
