"""Segment signals: find their regions, estimate the levels, and test the borders.

The steps, each in the module of its name:

1. `sample` takes the distinct readings, leaving out gaps and copies. For the median or the
   spread, `ranks` stand in for them.
2. `seasons` finds a series' cycles, which with the covariates make the `fixed_effects`.
3. `model` estimates the `regions` and the `noise_model` in turn, from all the data. Joint
   signals also get the `lone_steps` of each.
4. `levels` fits those regions to the user's values.
5. `border_test` tests each border on data held out from a second search.
6. `intervals` and `tables` make the results.
"""

import hashlib
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from graphslope.arrays import Floats
from graphslope.errors import InputError
from graphslope.noise.differences import correlation_score
from graphslope.noise.repeats import is_noiseless
from graphslope.observations import Observations, warn_if_empty
from graphslope.observations.covariates import design_of
from graphslope.observations.times import CALENDAR, Times
from graphslope.options import SegmentOptions
from graphslope.results import Segmented
from graphslope.seeds import stream
from graphslope.segmentation.border_test import run_border_test
from graphslope.segmentation.fixed_effects import FixedEffects
from graphslope.segmentation.levels import fit_levels
from graphslope.segmentation.lone_steps import lone_steps, with_borders_at, with_tests_of
from graphslope.segmentation.model import fit_model, fit_noiseless_model
from graphslope.segmentation.partitions.search import Constraints
from graphslope.segmentation.ranks import ranked
from graphslope.segmentation.sample import Sample, sample_of
from graphslope.segmentation.seasons import cycles_of, fourier_terms, season_of
from graphslope.segmentation.tables import results_of
from graphslope.solvers.linear.laplacian import laplacian_of

#: With this many borders between exact plateaus, they may well be copies of noisy readings.
MANY_PLATEAUS = 5
#: Another statistic plainly changes if neighbours' ranks are correlated by so many standard errors,
#: and it has a border that is confirmed at this rate.
PLAIN_CORRELATION, PLAIN_FDR = 3.0, 0.05
#: Steps of the median must leave at most this share of the distances from a trend of the mean.
CLOSER = 0.8


def segment(
    data: Observations,
    names: Sequence[str],
    options: SegmentOptions,
    covariates: Any = None,
    times: Times | None = None,
) -> list[Segmented]:
    """Return a result for each row of `data`, segmented by itself unless `options.joint` is set.

    Parameters
    ----------
    data : Observations
        The signals, with their graph, weights and family.
    names : sequence of str
        A name for each row.
    options : SegmentOptions
        What is asked for.
    covariates : table, dict of columns or array, optional
        What to adjust for, with a row for each vertex.
    times : Times, optional
        A series' times. Without them, the vertices are a step apart.
    """
    if np.isnan(data.rows).all(axis=1).any():
        raise InputError("a row of the signals has no observation")
    if options.season in CALENDAR:
        if times is None or not times.is_dated:
            raise InputError(
                f"a season of a {options.season} needs dates; give its period as a number"
            )
        options = replace(options, season=CALENDAR[str(options.season)])
    groups = [slice(None)] if options.joint else [slice(j, j + 1) for j in range(len(names))]
    results = []
    for rows in groups:
        group = data.with_rows(data.rows[rows])
        results += _segment_together(group, names[rows], options, covariates, times)
        last = results[-1]
        if advice := _other_statistic(last, group, options) or _advice(last, data, options):
            warnings.warn(advice, stacklevel=5)
    warn_if_empty(np.array([result.region < 0 for result in results]))
    return results


def _segment_together(
    data: Observations,
    names: Sequence[str],
    options: SegmentOptions,
    covariates: Any,
    times: Times | None,
) -> list[Segmented]:
    design = design_of(data.graph, covariates, data.observed)
    is_independent = options.noise == "independent"
    constraints = Constraints(options.n_regions, options.min_size, options.min_exposure)
    sample = sample_of(data, times, constraints, may_have_copies=not is_independent)
    if not sample.is_series and (options.trend == "linear" or not isinstance(options.season, str)):
        raise InputError("a linear trend or a season needs a series, and this graph is none")
    sample = ranked(sample, options.statistic)
    is_exact = _is_exact(sample, has_covariates=bool(design.names))

    may_vary = sample.is_series and not is_exact and options.statistic == "mean"
    cycles = cycles_of(sample, options.season) if may_vary else []
    terms = np.hstack([design.matrix[sample.order], fourier_terms(cycles, sample.vertex_time)])
    terms -= terms[sample.source].mean(axis=0)
    if cycles and len(names) == 1 and not (data.family.is_count or design.names):
        fixed = season_of(sample, cycles, terms[sample.source])
    else:
        multiplies = data.family.is_count and len(names) == 1
        fixed = FixedEffects.from_neighbours(sample, terms[sample.source], multiplies)

    if is_exact:
        model = fit_noiseless_model(sample, fixed)
    else:
        model = fit_model(sample, fixed, options.trend if may_vary else "flat", is_independent)
    steps = None
    if len(names) > 1 and sample.is_series and model.noise.field is not None:
        # These take the default seed, since the regions must not depend on the user's.
        unconstrained = SegmentOptions(
            trend=options.trend, season=options.season, statistic=options.statistic
        )
        steps = lone_steps(model, _each_alone(data, unconstrained, covariates, times))
        model = with_borders_at(model, steps)
    model = replace(model, regions=model.regions.constrained(constraints))
    model, levels = fit_levels(model, replace(fixed, design=terms), options.min_difference)

    test = None
    if options.fdr is not None:
        rng = _splitting_stream(options.seed, sample.values[:, 0])
        test = run_border_test(model, levels.borders, constraints, rng)
        if steps is not None:
            levels, test = with_tests_of(steps, model, levels, test)
    periods = [cycle.period for cycle in cycles]
    return results_of(model, levels, test, options.fdr, names, design.names, periods)


def _each_alone(
    data: Observations, options: SegmentOptions, covariates: Any = None, times: Times | None = None
) -> list[Segmented]:
    """Segment each signal by itself, without repeating what the user has been warned of."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return [
            _segment_together(data.with_rows(row[None]), [""], options, covariates, times)[0]
            for row in data.rows
        ]


def _is_exact(sample: Sample, has_covariates: bool) -> bool:
    """Return whether the values have no noise, or no edge by which to estimate it."""
    if not (np.ptp(sample.values, axis=0).any() and laplacian_of(sample.graph).live.any()):
        return True
    if sample.data.family.is_count or has_covariates:
        return False
    return is_noiseless(sample.graph, sample.values)


def _splitting_stream(seed: int, values: Floats) -> np.random.Generator:
    """Return the random generator for the splits, seeded by `seed` and the order of the values.

    With the seed alone, all signals of one length would hold out the same vertices and get the same
    draws of the field. The order tells signals apart, and does not depend on their unit.
    """
    order = np.argsort(values, kind="stable").astype("<i8")
    return stream(seed, "split", hashlib.sha256(order.tobytes()).hexdigest())


def _other_statistic(result: Segmented, data: Observations, options: SegmentOptions) -> str | None:
    """Return advice if the median or the spread plainly changes, and the mean is not seen to."""
    needs_mean = data.family.is_count or np.ptp(data.vertex_weights) or result.effects
    if needs_mean or result.is_joint or result.statistic != "mean" or result.noise == "none":
        return None
    if not result.is_tested or options.n_regions or result.borders["confirmed"].any():
        return None
    has_trend = len(result.fitted) and not len(result.periods)
    if len(result.periods):
        data = data.with_rows(data.rows - result.fitted)
    sample = sample_of(data, None, Constraints(), may_have_copies=False)
    for statistic in ("median", "spread"):
        # A change makes neighbours' ranks alike, which is far quicker to see than to search for.
        ranks = ranked(sample, statistic).values
        if correlation_score(sample.graph, ranks - ranks.mean()) < PLAIN_CORRELATION:
            continue
        other = SegmentOptions(seed=options.seed, fdr=PLAIN_FDR, statistic=statistic)
        (found,) = _each_alone(data, other)
        if statistic == "median" and has_trend:
            # Flat regions cut a true trend into steps too, but lie no closer to the values.
            fits = np.array([found.estimate, result.fitted])
            of_steps, of_trend = np.nanmedian(np.abs(fits - data.rows), axis=1)
            if of_steps > CLOSER * of_trend:
                continue
        if found.borders["confirmed"].any():
            return (
                f"the {statistic} changes, though no change of the mean is confirmed; to see "
                f"where, give --statistic {statistic}"
            )
    return None


def _advice(result: Segmented, data: Observations, options: SegmentOptions) -> str | None:
    """Say why a result is not what the data look like, and what to try; or else return None."""
    n_borders, root_edges = len(result.borders["edges"]), np.sqrt(max(data.graph.n_edges, 1))
    if result.noise == "none" and n_borders >= MANY_PLATEAUS:
        return (
            "the signal lies in exact plateaus, so it is taken to have no noise and every border "
            "is confirmed. If they are noisy readings filled forward or enlarged, give each once"
        )
    has_slope = np.any(result.levels.get("slope", 0))
    if options.n_regions is not None or n_borders or has_slope or len(result.periods):
        return None
    if result.correlation > 0.1 + 3 / root_edges:
        return (
            "no border stands out, though neighbours are alike "
            f"(correlation {result.correlation:.2f}): the signal varies as correlated noise does. "
            "To divide it all the same, set the noise to independent or ask for a number of "
            "regions; to see its shape, denoise it"
        )
    if data.family.is_count and result.dispersion > 2 + 10 / root_edges:
        return (
            f"no border stands out, though the counts vary {result.dispersion:.1f} times as much "
            "as chance would have them: neighbours differ as much as any others. If each vertex's "
            "own rate is what counts, set the noise to independent, or denoise it"
        )
    return None
