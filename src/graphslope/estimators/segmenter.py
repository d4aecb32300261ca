"""A few regions, with their levels, and a test of each border."""

from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control

from graphslope.arrays import Bools, Floats, Ints
from graphslope.errors import InputError
from graphslope.estimators.base import GraphEstimator, warn_if_empty
from graphslope.estimators.labelled import Aligned
from graphslope.records import BORDER_COLUMNS, LEVEL_COLUMNS
from graphslope.segmentation.api import segment
from graphslope.segmentation.findings import Borders, Findings
from graphslope.segmentation.partitions.search import Wishes
from graphslope.tuning.observations import Observations


class GraphSegmenter(GraphEstimator):
    """Find connected regions on one part of the data, and test their borders on the rest.

    A confirmed border says that the true means of its two regions differ, in the direction shown.
    Signals are given as to `GraphSlope`, and each row of signals is segmented by itself.

    Args:
        fdr: The false discovery rate at which to confirm borders. With None, all the data find
            the regions, and there are no tests or intervals.
        n_regions: Find exactly this many.
        min_size: The fewest vertices of a region, unless it is a whole component.
        vertex_weights, exposure, trials: As in `GraphSlope`.
        random_state: The seed of the split. Trying several until a border is confirmed voids it.

    Attributes:
        regions_: Each vertex's region, numbered from 0; -1 where there is no estimate.
        coef_: Each vertex's region's level.
        levels_: A table of the regions, with a 95% interval for each mean.
        borders_: A table of the borders; `difference` is region b's level minus region a's.
        noise_: The noise's `kind`, `sigma`, `correlation` between neighbours and `dispersion`.
        outliers_, filled_: Whether a vertex's value was set aside, or was missing.

    For rows of signals, the tables gain a column `signal`, and `noise_` is a list.
    """

    def __init__(
        self,
        graph: Any = None,
        fdr: float | None = 0.1,
        *,
        n_regions: int | None = None,
        min_size: int = 1,
        vertex_weights: Any = None,
        exposure: Any = None,
        trials: Any = None,
        random_state: Any = 0,
    ) -> None:
        self.graph = graph
        self.fdr = fdr
        self.n_regions = n_regions
        self.min_size = min_size
        self.vertex_weights = vertex_weights
        self.exposure = exposure
        self.trials = trials
        self.random_state = random_state

    def _check_parameters(self) -> None:
        super()._check_parameters()
        if self.fdr is not None and not (isinstance(self.fdr, Real) and 0 < self.fdr < 1):
            raise InputError(f"fdr is {self.fdr!r}, but must lie between 0 and 1, or be None")
        counts = {"n_regions": 1 if self.n_regions is None else self.n_regions}
        for name, value in (counts | {"min_size": self.min_size}).items():
            if not isinstance(value, Integral) or int(value) < 1:
                raise InputError(f"{name} is {value!r}, but must be a positive integer")

    def _fit(self, signals: Aligned, data: Observations) -> Floats:
        self.seed_ = self._seed()
        found, regions, outliers, estimate = self._segment(data)
        self.regions_, self.outliers_ = map(signals.like_original, (regions, outliers))
        self.filled_ = signals.like_original(np.isnan(data.rows) & (regions >= 0))
        names = signals.row_names
        levels = [_level_table(own) for own in found]
        borders = [_border_table(data, own, self.fdr) for own in found]
        self.levels_, self.borders_ = _stacked(levels, names), _stacked(borders, names)
        self.noise_ = found[0].noise if names is None else [own.noise for own in found]
        return estimate

    def _estimate(self, data: Observations) -> Floats:
        return self._segment(data)[3]

    def _segment(self, data: Observations) -> tuple[list[Findings], Ints, Bools, Floats]:
        if np.isnan(data.rows).all(axis=1).any():
            raise InputError("a row of the signals has no observation")
        wanted = None if self.n_regions is None else int(self.n_regions)
        options = Wishes(wanted, int(self.min_size)), None if self.fdr is None else self.seed_
        pairs = [segment(data.graph, row, data.mass, data.family, *options) for row in data.rows]
        found = [own for own, _ in pairs]
        regions = np.array([own.region for own in found])
        warn_if_empty(regions < 0)
        estimate = np.array([np.r_[own.levels.value, np.nan][own.region] for own in found])
        return found, regions, np.array([outliers for _, outliers in pairs]), estimate


def _level_table(found: Findings) -> pd.DataFrame:
    size = np.bincount(found.region[found.region >= 0])
    columns = range(len(size)), size, *found.levels
    return pd.DataFrame(dict(zip(LEVEL_COLUMNS, columns, strict=True)))


def _border_table(data: Observations, found: Findings, fdr: float | None) -> pd.DataFrame:
    borders, p = Borders.between(data.graph, found.region), found.p_values
    q = false_discovery_control(p) if fdr is not None and len(p) > 1 else p
    columns = *borders, *found.differences, p, q, q <= (fdr or 0.0)
    return pd.DataFrame(dict(zip(BORDER_COLUMNS, columns, strict=True)))


def _stacked(tables: list[pd.DataFrame], names: Any) -> pd.DataFrame:
    if names is None:
        return tables[0]
    named = (
        table.assign(signal=[name] * len(table)) for table, name in zip(tables, names, strict=True)
    )
    return pd.concat(named, ignore_index=True)
