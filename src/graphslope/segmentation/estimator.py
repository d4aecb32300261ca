"""A few regions, with their levels, and a test of each border."""

from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from graphslope.arrays import Floats
from graphslope.errors import InputError
from graphslope.estimator import GraphEstimator, warn_if_empty
from graphslope.observations import Observations
from graphslope.observations.alignment import Aligned
from graphslope.observations.times import times_of
from graphslope.options import SegmentOptions
from graphslope.results import PLACE_COLUMNS, Columns, Segmented
from graphslope.segmentation.api import segment
from graphslope.solvers.linear.laplacian import laplacian_of

CHOICES = {"noise": ("auto", "independent"), "trend": ("auto", "flat", "linear")}
NO_EFFECTS: Columns = {"covariate": np.empty(0, object)} | dict.fromkeys(
    ("effect", "low", "high"), np.empty(0)
)


class GraphSegmenter(GraphEstimator):
    """Find connected regions, and test each border on data that were held back from the search.

    A confirmed border says that the true means of its two regions differ, in the direction shown;
    where regions slope, that the level steps there or the trend changes. Signals are given as to
    `GraphSlope`, and each row of signals is segmented by itself, unless `joint` is set.

    Args:
        fdr: The false discovery rate at which to confirm borders. With None, there are no tests
            or intervals.
        n_regions: Find exactly this many.
        min_size: The fewest vertices of a region, unless it is a whole component.
        vertex_weights, exposure, trials: As in `GraphSlope`.
        random_state: The seed of the splits. Trying several until a border is confirmed voids it.
        noise: "independent" vouches that neighbours share none, and that counts are plain Poisson
            or binomial ones.
        min_difference: The least step that is worth a border.
        min_exposure: The least exposure, or number of trials, of a region.
        trend: On a series, whether regions slope: "auto", "flat" or "linear".
        season: On a series, a cycle that the regions share: "auto", "none" or its period.
        covariates: What to adjust for: a table with a row for each vertex, or a dict of columns.
        joint: Find one set of regions for all the rows of signals.
        times: A series' numbers or dates; by default a pandas signal's own. Dates count in days.

    Attributes:
        regions_: Each vertex's region, numbered from 0; -1 where there is no estimate.
        coef_: Each vertex's region's mean.
        fitted_: The same with its slope, season and covariates.
        levels_: A table of the regions, with a 95% interval for each mean.
        borders_: A table of the borders; `difference` is region b's mean minus region a's.
        effects_: A table of the covariates' effects; for counts, as ratios.
        season_: The periods of the cycles.
        noise_: The noise's `kind`, `sigma`, `correlation` between neighbours and `dispersion`.
        outliers_, filled_: Whether a vertex's value was set aside, or was missing.

    For rows of signals, the tables gain a column `signal`, and `noise_` and `season_` are lists.
    With `joint`, `regions_` is one row and there is one table of borders.
    """

    # For estimators that were pickled before these existed.
    noise, trend, season = "auto", "auto", "auto"
    min_difference, min_exposure, joint = 0.0, 0.0, False
    covariates: Any = None
    times: Any = None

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
    ) -> None:
        self.graph = graph
        self.fdr = fdr
        self.n_regions = n_regions
        self.min_size = min_size
        self.vertex_weights = vertex_weights
        self.exposure = exposure
        self.trials = trials
        self.random_state = random_state
        self.noise = noise
        self.min_difference = min_difference
        self.min_exposure = min_exposure
        self.trend = trend
        self.season = season
        self.covariates = covariates
        self.joint = joint
        self.times = times

    def _check_parameters(self) -> None:
        super()._check_parameters()
        if self.fdr is not None and not (isinstance(self.fdr, Real) and 0 < self.fdr < 1):
            raise InputError(f"fdr is {self.fdr!r}, but must lie between 0 and 1, or be None")
        counts = {"n_regions": 1 if self.n_regions is None else self.n_regions}
        for name, value in (counts | {"min_size": self.min_size}).items():
            if not isinstance(value, Integral) or int(value) < 1:
                raise InputError(f"{name} is {value!r}, but must be a positive integer")
        for name in ("min_difference", "min_exposure"):
            if not _is_finite(value := getattr(self, name)) or value < 0:
                raise InputError(f"{name} is {value!r}, but must be a number, 0 or more")
        for name, words in CHOICES.items():
            if not isinstance(value := getattr(self, name), str) or value not in words:
                raise InputError(f"{name} is {value!r}, not {', '.join(words[:-1])} or {words[-1]}")
        season: Any = self.season
        if not (
            season in ("auto", "none", "day", "week", "year")
            if isinstance(season, str)
            else _is_finite(season) and season > 0
        ):
            raise InputError(f"season is {season!r}, not auto, none or a positive period")
        if self.min_exposure and self.exposure is None and self.trials is None:
            raise InputError("min_exposure needs an exposure or trials; for vertices, use min_size")
        if self.min_difference and self.n_regions is not None:
            raise InputError("give only one of n_regions and min_difference: each sets the number")

    def _fit(self, signals: Aligned, data: Observations) -> Floats:
        self.seed_, names = self._seed(), signals.row_names
        self.times_ = times_of(data.graph, signals, self.times, laplacian_of(data.graph).is_series)
        self.results_ = results = self._segment(data, names)
        self.regions_ = signals.like_original(np.array([r.region for r in results]))
        self.filled_ = signals.like_original(np.array([r.filled for r in results]))
        self.outliers_ = signals.like_original(np.array([r.outlier for r in results]))
        fitted = [r.fitted if len(r.fitted) else r.estimate for r in results]
        self.fitted_ = signals.like_original(np.array(fitted))
        self.signal_names_, self.is_joint_ = names, bool(self.joint) and names is not None
        if self.is_joint_:
            self.regions_ = getattr(self.regions_, "iloc", self.regions_)[0]
        is_one = self.is_joint_ or names is None
        noises, seasons = [r.noise_summary for r in results], [r.periods.tolist() for r in results]
        if not isinstance(self.season, str):
            seasons = [[self.season] if periods else [] for periods in seasons]
        self.noise_ = noises[0] if is_one else noises
        self.season_ = seasons[0] if is_one else seasons
        return np.array([r.estimate for r in results])

    # The tables are made on demand: on a short series they take as long as the search.
    @cached_property
    def levels_(self) -> pd.DataFrame:
        return self._table([r.levels for r in self.results_], self.signal_names_)

    @cached_property
    def borders_(self) -> pd.DataFrame:
        if not self.is_joint_:
            return self._table([r.borders for r in self.results_], self.signal_names_)
        borders, name = self.results_[0].borders, self.results_[0].signal
        if len(self.results_) == 1:
            borders = borders | {"signals": np.full(len(borders["edges"]), name, object)}
        return self._table([borders], None)

    @cached_property
    def effects_(self) -> pd.DataFrame:
        return self._table([r.effects or NO_EFFECTS for r in self.results_], self.signal_names_)

    def _estimate(self, data: Observations) -> Floats:
        return np.array([r.estimate for r in self._segment(data, None)])

    def _segment(self, data: Observations, names: Any) -> list[Segmented]:
        options = SegmentOptions.of(self.get_params(deep=False) | {"seed": self.seed_})
        names = [str(name) for name in (range(len(data.rows)) if names is None else names)]
        results = segment(data, names, options, self.covariates, getattr(self, "times_", None))
        warn_if_empty(np.array([r.region < 0 for r in results]))
        return results

    def _table(self, parts: list[Columns], names: Any) -> pd.DataFrame:
        columns: dict[str, Any] = {
            key: np.concatenate([own[key] for own in parts]) for key in parts[0]
        }
        columns |= {key: self.times_.names[columns[key]] for key in PLACE_COLUMNS if key in columns}
        table = pd.DataFrame(columns)
        if names is not None:
            sizes = [len(next(iter(own.values()))) for own in parts]
            # Where it has always been: after the first release's columns.
            last = next(key for key in ("confirmed", "high") if key in columns)
            table.insert(
                list(columns).index(last) + 1,
                "signal",
                pd.Index(names, tupleize_cols=False).repeat(sizes).to_flat_index(),
            )
        return table


def _is_finite(value: Any) -> bool:
    return isinstance(value, Real) and bool(np.isfinite(float(value)))
