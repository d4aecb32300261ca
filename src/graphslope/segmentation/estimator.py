"""`segment` as a scikit-learn estimator."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from graphslope.arrays import Floats
from graphslope.base import GraphEstimator
from graphslope.observations import Observations
from graphslope.observations.alignment import Aligned
from graphslope.observations.times import Times
from graphslope.options import SegmentOptions
from graphslope.results import PLACE_COLUMNS, Columns, NoiseSummary, Segmented
from graphslope.segmentation.api import segment


class GraphSegmenter(GraphEstimator):
    """Find connected regions, and test each border on data that were held out from the search.

    A confirmed border says that the true means of its two regions differ, in the direction shown;
    where regions slope, that the level steps there or the trend changes. Each row of signals is
    segmented by itself, unless `joint` is set.

    The regions come from all the data, so a border is tested through counterparts: the regions
    that a second search, without the held-out data, finds on its two sides. A p-value of 1 may
    also mean that the border could not be tested, as when a side has no counterpart. The false
    discovery rate is measured in simulations, and not proved.

    Parameters
    ----------
    {common parameters}
    fdr : float or None, default=0.1
        The false discovery rate at which to confirm borders. With None, there are no tests or
        intervals.
    n_regions : int, default=None
        Find exactly this many regions.
    min_size : int, default=1
        The fewest vertices of a region, unless it is a whole component.
    min_difference : float, default=0.0
        The least step that is worth a border.
    min_exposure : float, default=0.0
        The least exposure, or number of trials, of a region.
    noise : {"auto", "independent"}, default="auto"
        "independent" vouches that neighbours share no noise, and that counts are plain Poisson or
        binomial ones.
    trend : {"auto", "flat", "linear"}, default="auto"
        On a series, whether regions slope.
    season : {"auto", "none", "day", "week", "year"} or float, default="auto"
        On a series, a cycle that the regions share. A number is its period.
    joint : bool, default=False
        Whether to find one set of regions for all the rows of signals.
    statistic : {"mean", "median", "spread"}, default="mean"
        What is to change. The spread is a standard deviation that spikes do not move. The
        estimates, levels and differences are of this, and its name heads its column of `levels_`.
        With the median or the spread, regions are flat and take no weights, season or covariates.
    random_state : int, RandomState or None, default=0
        The seed of the splits. Trying several until a border is confirmed voids its test.

    Attributes
    ----------
    regions_ : array-like of int
        Each vertex's region, numbered from 0, or -1 where there is no estimate. With `joint` it is
        one row.
    coef_ : array-like
        The level of each vertex's region, in the input's shape and type.
    fitted_ : array-like
        The same with its slope, season and covariates.
    levels_ : DataFrame
        The regions, with a 95% interval for each level. For rows of signals, this and the other
        tables gain a column `signal`.
    borders_ : DataFrame
        The borders and their tests. `difference` is region b's level minus region a's.
    effects_ : DataFrame
        The covariates' effects; for counts, as ratios.
    season_ : list of float
        The periods of the cycles. For rows that are not joint, a list of those.
    noise_ : named tuple
        The noise's `kind`, `sigma`, `correlation` and `dispersion`; likewise.
    outliers_, filled_ : array-like of bool
        Whether each vertex's value was set aside, or was missing.

    References
    ----------
    Killick, Fearnhead and Eckley (2012), Optimal detection of changepoints with a linear
    computational cost. JASA 107(500).

    Leiner, Duan, Wasserman and Ramdas (2025), Data fission: splitting a single data point. JASA
    120(549).

    Examples
    --------
    >>> import numpy as np
    >>> from graphslope import GraphSegmenter
    >>> y = np.random.default_rng(0).normal(np.repeat([0, 5], 50))
    >>> GraphSegmenter("path").fit(y).borders_[["at", "confirmed"]]
       at  confirmed
    0  50       True
    """

    _options_type = SegmentOptions
    _record_types = (Segmented, NoiseSummary, Times)

    covariates: Any
    joint: bool
    _times: Times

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
        noise: str = "auto",
        min_difference: float = 0.0,
        min_exposure: float = 0.0,
        trend: str = "auto",
        season: Any = "auto",
        covariates: Any = None,
        joint: bool = False,
        times: Any = None,
        statistic: str = "mean",
    ) -> None:
        self._set_parameters(locals())

    # The tables are made on demand: on a short series they take as long as the search.
    @cached_property
    def levels_(self) -> pd.DataFrame:
        return self._table([result.levels for result in self._results], self._row_names)

    @cached_property
    def borders_(self) -> pd.DataFrame:
        if self.joint:
            return self._table([self._results[0].borders], None)
        return self._table([result.borders for result in self._results], self._row_names)

    @cached_property
    def effects_(self) -> pd.DataFrame:
        none: Columns = {"covariate": np.empty(0, object)}
        none |= dict.fromkeys(("effect", "low", "high"), np.empty(0))
        return self._table([result.effects or none for result in self._results], self._row_names)

    def _fit(self, signals: Aligned, data: Observations, options: SegmentOptions) -> None:
        self.seed_ = options.seed
        results = segment(data, signals.names, options, self.covariates, self._times)
        self._set_results(signals, results)
        self.outliers_ = self._stacked(signals, "outlier")
        fitted = [result.fitted if len(result.fitted) else result.estimate for result in results]
        self.fitted_ = signals.like_original(np.array(fitted))
        noises = [result.noise_summary for result in results]
        seasons = [result.periods.tolist() for result in results]
        is_one = self.joint or signals.row_names is None
        self.noise_: Any = noises[0] if is_one else noises
        self.season_: Any = seasons[0] if is_one else seasons
        if self.joint and signals.row_names is not None:
            self.regions_ = getattr(self.regions_, "iloc", self.regions_)[0]

    def _estimate(self, data: Observations) -> Floats:
        names, options = [""] * len(data.rows), self._options(self.seed_)
        results = segment(data, names, options, self.covariates, self._times)
        return np.array([result.estimate for result in results])

    def _table(self, parts: list[Columns], row_names: Any) -> pd.DataFrame:
        """Stack the results' tables, with a series' places under their times."""
        table = pd.DataFrame({key: np.concatenate([p[key] for p in parts]) for key in parts[0]})
        for key in table.columns.intersection(PLACE_COLUMNS):
            table[key] = self._times.names[table[key]]
        if row_names is not None:
            sizes = [len(part["high"]) for part in parts]
            signal = pd.Index(row_names, tupleize_cols=False).repeat(sizes).to_flat_index()
            # It stays where it was released, before the columns that only some answers have.
            last = "confirmed" if "confirmed" in table else "high"
            table.insert(table.columns.get_loc(last) + 1, "signal", signal)
        return table
