"""Find the cycles of a series: peaks of its periodogram that stand out from those around them."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import median_filter

from graphslope.arrays import Floats, Ints
from graphslope.errors import InputError
from graphslope.noise.differences import live_ends
from graphslope.noise.outliers import winsorise_peaks
from graphslope.noise.sums import quantile
from graphslope.observations.times import CALENDAR
from graphslope.segmentation.fixed_effects import FixedEffects
from graphslope.segmentation.lines import Lines
from graphslope.segmentation.partitions.search import PottsSearch
from graphslope.segmentation.sample import Sample

MOST_HARMONICS = 12
#: In log-likelihood: for a harmonic, and for a cycle, beside the choice of its period.
HARMONIC_PRICE, CYCLE_PRICE = 2.0, 4.0
#: A period that is not the calendar's must come round this often.
FEWEST_CYCLES = 3.5
#: How many frequencies give the background of each, and how much finer they are sampled.
BACKGROUND, PADDING = 21, 4


class Cycle(NamedTuple):
    period: float
    harmonics: int


def fourier_terms(cycles: list[Cycle], time: Floats) -> Floats:
    """Columns of mean 0 that span the cycles, without those that these times cannot tell apart."""
    if not cycles:
        return np.empty((len(time), 0))
    rates = np.concatenate([np.arange(1, own.harmonics + 1) / own.period for own in cycles])
    phases = 2 * np.pi * np.outer(time - time.min(), rates)
    columns = np.hstack([np.cos(phases), np.sin(phases)])
    columns -= columns.mean(axis=0)
    sizes, directions = np.linalg.eigh(columns.T @ columns / len(time))
    return columns @ directions[:, sizes > 0.01]


def sampling_step(time: Floats, ends: tuple[Ints, Ints]) -> float:
    """The usual time between neighbours; 0 if there is none."""
    gaps = np.abs(time[ends[1]] - time[ends[0]])
    gaps = gaps[gaps > 0]
    return float(gaps[gaps <= 1.5 * quantile(gaps, 0.5)].mean()) if len(gaps) else 0.0


def given_cycle(period: float, step: float, n: int) -> Cycle:
    return Cycle(period, max(min(int(period / step / 2 + 0.01), MOST_HARMONICS, n // 8), 1))


def cycles_of(sample: Sample, season: str | float) -> list[Cycle]:
    """`season` is "auto", "none" or a period."""
    graph, time, ends = sample.graph, sample.time, live_ends(sample.graph)
    is_dated = sample.is_dated
    if not isinstance(season, str):
        step = sampling_step(time, ends)
        if not 2 * step <= season * 1.001 or season > np.ptp(time):
            raise InputError(
                f"a season of {season:g} cannot be seen in values {step:g} apart over a span of "
                f"{np.ptp(time):g}{' days' * is_dated}"
            )
        return [given_cycle(season, step, len(time))]
    if season == "none":
        return []
    values, spread = winsorise_peaks(graph, sample.values, np.ones(len(time)))
    cycles = find_cycles(values, time, ends, is_dated)
    if not cycles or (is_dated and np.isclose(cycles[0].period, [*CALENDAR.values()]).any()):
        return cycles
    # Steps that come at even times are still steps, if flat regions describe them as well.
    design, search, ones = fourier_terms(cycles, time), PottsSearch(graph), np.ones(len(time))
    rest = FixedEffects.from_neighbours(sample._replace(values=values), design, False).removed(
        values, ones
    )[0]
    spread = winsorise_peaks(graph, rest, ones)[1] + 1e-6 * spread + 1e-300
    misfits, lengths = [], []
    for own in (values / spread, rest / spread):
        region = search.find(search.region_graph(own - np.median(own, axis=0), ones))
        lines = Lines(region, ones, time, np.zeros(region.max() + 1, bool))
        misfits.append(np.sum((own - lines.fitted(own)) ** 2))
        lengths.append(np.median(lines.count))
    return [] if lengths[0] >= 4 and misfits[0] < misfits[1] + design.shape[1] else cycles


def find_cycles(
    values: Floats, time: Floats, ends: tuple[Ints, Ints], is_dated: bool
) -> list[Cycle]:
    """`values` has a column for each signal, and all share the cycles."""
    step = sampling_step(time, ends)
    if not step or not 2 * BACKGROUND // 3 < (length := round(np.ptp(time) / step)) < 20 * len(
        time
    ):
        return []
    ratio, evidence = _periodogram(values, time, ends, step, length)
    size, longest, cycles = 2 * (len(evidence) - 1), length / FEWEST_CYCLES, []
    calendar = [
        own / step for own in CALENDAR.values() if is_dated and 2 < own / step < length / 1.9
    ]
    for known in [*calendar, None, None]:
        if known is None:
            # Whole numbers of steps, and any period of which the highest peak is a harmonic.
            free = np.arange(1, 4) * size / _peak(ratio, int(np.argmax(evidence)))
            periods = np.append(
                np.arange(2, min(longest, 1000)), free[(free >= 2) & (free < longest)]
            )
            found = _best_cycle(evidence, periods, CYCLE_PRICE + np.log(length))
        else:
            found = _best_cycle(evidence, np.array([known]), CYCLE_PRICE)
        if found is None and known is None:
            break
        if found is None:
            continue
        period = known or _refined(ratio, found)
        cycles.append(Cycle(float(period * step), found.harmonics))
        # A cycle whose strength drifts has skirts, which are no cycle of their own.
        places, spacing = np.arange(len(evidence)), size / period
        off = np.abs(places - np.maximum(np.rint(places / spacing), 1) * spacing)
        evidence = np.where(off <= 3 * PADDING, 0.0, evidence)
    return cycles


def _best_cycle(evidence: Floats, periods: Floats, price: float) -> Cycle | None:
    orders, size = np.arange(1, MOST_HARMONICS + 1), 2 * (len(evidence) - 1)
    places = np.rint(np.outer(size / periods, orders)).astype(int)
    gains = np.append(evidence, -np.inf)[np.minimum(places, len(evidence))] - HARMONIC_PRICE
    # If only its even harmonics are clear, say, then the period is half as long.
    is_least = np.gcd.accumulate(orders * (gains > HARMONIC_PRICE), axis=1) == 1
    totals = np.where(is_least, gains.cumsum(axis=1), 0.0)
    best, last = np.unravel_index(np.argmax(totals), totals.shape)
    return Cycle(periods[best], int(last) + 1) if totals[best, last] > price else None


def _refined(ratio: Floats, cycle: Cycle) -> float:
    """The period by its clearest harmonic, in whole steps if its standard error allows."""
    size = 2 * (len(ratio) - 1)
    places = np.rint(np.arange(1, cycle.harmonics + 1) * size / cycle.period).astype(int)
    order = int(np.argmax(ratio[places]))
    peak = _peak(ratio, places[order])
    period = (order + 1) * size / peak
    off = abs(peak - (order + 1) * size / round(period)) / PADDING
    return round(period) if off < 0.05 + 1.5 / np.sqrt(ratio[places[order]]) else period


def _periodogram(
    values: Floats, time: Floats, ends: tuple[Ints, Ints], step: float, length: int
) -> tuple[Floats, Floats]:
    """At each frequency: the differences' power over its background, and -log of its p-value."""
    tail, head = ends
    steps = (values[head] - values[tail]) * np.sign(time[head] - time[tail])[:, None]
    steps -= quantile(steps, 0.5)
    # A vast step would drown every cycle.
    reach = 3 * quantile(np.abs(steps), 0.98) + 1e-300
    slot = ((time[head] + time[tail]) / 2 - time.min()) // step
    (size, taper, rank, trend), power = _frequencies(length), 0.0
    for column in (steps / reach).clip(-1, 1).T:
        series = taper * np.bincount(slot.astype(int), column, length + 1)
        power += np.abs(fft.rfft(series - taper * series.sum() / taper.sum(), size)) ** 2
    power = np.maximum(power, 1e-12 * np.max(power) + 1e-300)
    # The slowest waves rise or fall too steeply for a running median, so that is taken out first.
    level = power * np.exp(-rank * (trend @ np.log(power[PADDING:][: len(trend)])))
    coarse = median_filter(level[::PADDING], BACKGROUND, mode="mirror") / np.log(2)
    background = np.interp(np.arange(len(level)) / PADDING, np.arange(len(coarse)), coarse)
    ratio, freedom = level / background, min(BACKGROUND, length / 2) / 2.5
    evidence = freedom * np.log1p(ratio / freedom)
    evidence[: int(1.5 * PADDING)] = 0.0
    return ratio, evidence


@lru_cache(1)
def _frequencies(length: int) -> tuple[int, Floats, Floats, Floats]:
    """The transform's size and taper, its log frequencies, and weights for a slope along those."""
    place = (np.arange(length + 1) + 0.5) / (length + 1)
    taper = np.sin(np.pi / 2 * np.minimum(np.minimum(place, 1 - place) / 0.15, 1)) ** 2
    size = 2 * fft.next_fast_len(PADDING * length // 2, real=True)
    rank = np.log(np.clip(np.arange(size // 2 + 1) / PADDING, 1, 2 * BACKGROUND))
    centred = (low := rank[PADDING : 2 * BACKGROUND * PADDING]) - low.mean()
    return size, taper, rank, centred / (centred @ centred)


def _peak(ratio: Floats, near: int) -> float:
    """The place of the peak nearby, between the frequencies that were sampled."""
    start = max(near - PADDING // 2, 1)
    top = min(start + int(np.argmax(ratio[start : start + PADDING + 1])), len(ratio) - 2)
    before, at, after = np.log(ratio[top - 1 : top + 2])
    return top + float(np.clip((after - before) / (2 * (2 * at - before - after) or 1), -1, 1))
