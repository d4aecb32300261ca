"""The result of each verb for one signal, which attributes, tables, plots and shards are made of.

The fields are stored in Parquet shards by name, so their names and meanings must stay.
"""

from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from graphslope.arrays import Bools, Floats, Ints
from graphslope.graph import Graph

#: A small table, by column.
Columns = dict[str, NDArray[Any]]
# Their order is stated here, since older releases of Arrow sort the fields of what they store.
BORDER_COLUMNS = (
    *("region_a", "region_b", "edges", "difference", "low", "high"),
    *("p_value", "q_value", "confirmed"),
)
PLACE_COLUMNS = ("start", "end", "at", "earliest", "latest")


def jumping_edges(graph: Graph, estimate: Floats, region: Ints) -> Ints:
    """Return the edges across which the estimate changes, other than by covariates alone."""
    return np.flatnonzero(
        (np.abs(graph.differences(estimate)) > 0) & (graph.differences(region) != 0)
    )


@dataclass(frozen=True)
class Answer:
    """What every result has. Its arrays have a value for each vertex."""

    signal: str
    #: For counts, the raw rates.
    observed: Floats
    estimate: Floats
    #: -1 where there is no estimate.
    region: Ints
    filled: Bools
    n_regions: int
    n_filled: int
    #: NaN where it played no part.
    sigma: float
    _: KW_ONLY
    is_joint: bool = False
    #: What the estimator had to say of this signal.
    notes: list[str] = field(default_factory=list)
    #: For counts, all the events over all the exposure; otherwise NaN.
    overall_rate: float = np.nan

    def summary(self) -> dict[str, Any]:
        """Return this signal's row of the summary table."""
        raise NotImplementedError

    def change(self) -> tuple[bool, float]:
        """Return, for ranking, whether a change is confirmed, and its size against the noise."""
        return False, self._against_noise(float(np.nanstd(self.estimate)), self.estimate)

    def _against_noise(self, size: float, fitted: Floats) -> float:
        noise = np.sqrt(np.nanmean((self.observed - fitted) ** 2))
        return float(size / noise) if noise else np.inf if size else 0.0

    def _fields(self, names: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names.split()}


@dataclass(frozen=True)
class Denoised(Answer):
    """The result of `denoise` for one signal."""

    alpha: float
    n_jumps: int
    gap: float
    converged: bool
    n_outliers: int = 0
    #: The estimators that were compared, the best first, with their risks and shares of the blend.
    compared: list[str] = field(default_factory=list)
    risks: Floats = field(default_factory=lambda: np.empty(0))
    shares: Floats = field(default_factory=lambda: np.empty(0))
    #: A 95% interval for each true value, and for counts the probability of lying above the
    #: overall rate. Each is empty unless intervals were asked for.
    low: Floats = field(default_factory=lambda: np.empty(0))
    high: Floats = field(default_factory=lambda: np.empty(0))
    p_above: Floats = field(default_factory=lambda: np.empty(0))
    #: The covariates' effects, with their 95% intervals; for counts, as ratios.
    covariates: list[str] = field(default_factory=list)
    effects: Floats = field(default_factory=lambda: np.empty(0))
    effect_lows: Floats = field(default_factory=lambda: np.empty(0))
    effect_highs: Floats = field(default_factory=lambda: np.empty(0))
    #: The 95% range of a new measurement at each vertex, if intervals were asked for.
    new_low: Floats = field(default_factory=lambda: np.empty(0))
    new_high: Floats = field(default_factory=lambda: np.empty(0))
    #: Whether the jumps are exactly the minimiser's. If not, `gap` still bounds the values' error.
    exact: bool = True

    def each_effect(self) -> list[tuple[str, float, float, float]]:
        columns = self.covariates, self.effects, self.effect_lows, self.effect_highs
        return list(zip(*columns, strict=True))

    def summary(self) -> dict[str, Any]:
        row = self._fields("signal sigma alpha n_regions n_jumps n_filled gap converged")
        if len(self.compared):
            row |= {"estimator": self.compared[0], "n_outliers": self.n_outliers}
        for name, risk, share in zip(self.compared, self.risks, self.shares, strict=True):
            row |= {f"risk_{name}": risk, f"share_{name}": share}
        for name, effect, low, high in self.each_effect():
            row |= {f"effect_{name}": effect, f"low_{name}": low, f"high_{name}": high}
        return row | {"exact": self.exact}


class NoiseSummary(NamedTuple):
    """What a segmentation found the noise to be."""

    #: gaussian, counts, shares or none.
    kind: str
    #: The residuals' standard deviation, at an average exposure or a weight of 1.
    sigma: float
    #: The correlation between neighbours' residuals.
    correlation: float = 0.0
    #: For counts, their variance over that of Poisson or binomial ones.
    dispersion: float = np.nan


@dataclass(frozen=True)
class Segmented(Answer):
    """The result of `segment` for one signal."""

    #: These three and `sigma` are the fields of `NoiseSummary`.
    noise: str
    correlation: float
    dispersion: float
    #: NaN if nothing was tested.
    fdr: float
    outlier: Bools
    levels: Columns
    #: On a series, their `PLACE_COLUMNS` hold vertices. Joint signals all have the same borders.
    borders: Columns
    #: The levels with their slopes, season and covariates; empty if there are none of those.
    fitted: Floats = field(default_factory=lambda: np.empty(0))
    #: The covariates' table, if there are any: covariate, effect, low and high.
    effects: Columns | None = None
    #: The cycles' periods, in the series' unit of time, or in days if it is dated, as slopes are.
    periods: Floats = field(default_factory=lambda: np.empty(0))
    is_dated: bool = False
    #: Whether the tests allowed for noise that neighbours share.
    has_field: bool = False
    #: What the estimates, levels and differences are of. It names its column of `levels`.
    statistic: str = "mean"
    #: For the spread, the distances of which it is the median; otherwise empty.
    distances: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def level_columns(self) -> tuple[str, ...]:
        return "region", "size", self.statistic, "low", "high"

    def as_drawn(self) -> Self:
        """Return the result with the values that its levels run through as the observations."""
        if self.statistic != "spread":
            return self
        return replace(self, observed=self.distances)

    def summary(self) -> dict[str, Any]:
        confirmed = self.borders["confirmed"]
        return self._fields("signal noise sigma correlation dispersion n_regions n_filled fdr") | {
            "n_outliers": int(self.outlier.sum()),
            "n_borders": len(confirmed),
            "n_confirmed": int(confirmed.sum()),
            "season": " ".join(f"{period:.7g}" for period in self.periods),
            "notes": "; ".join(self.notes),
        }

    def change(self) -> tuple[bool, float]:
        """Rank by the largest difference across a border, and a confirmed one if there is any."""
        confirmed, levels = self.borders["confirmed"].astype(bool), self.levels[self.statistic]
        a, b = (self.borders[side].astype(np.int64) for side in ("region_a", "region_b"))
        sizes = np.nan_to_num(np.abs(levels[b] - levels[a]))[confirmed | ~confirmed.any()]
        fitted = self.fitted if len(self.fitted) else self.estimate
        return bool(confirmed.any()), self.as_drawn()._against_noise(sizes.max(initial=0), fitted)

    @property
    def noise_summary(self) -> NoiseSummary:
        return NoiseSummary(self.noise, self.sigma, self.correlation, self.dispersion)

    @property
    def is_tested(self) -> bool:
        return not np.isnan(self.fdr)

    def verdict(self) -> str:
        """Say in a line how many regions there are, and how many borders are confirmed."""
        confirmed = self.borders["confirmed"]
        regions = "1 region" if self.n_regions == 1 else f"{self.n_regions:,} regions"
        borders = "1 border" if len(confirmed) == 1 else f"{len(confirmed):,} borders"
        if not len(confirmed):
            return f"{regions}; no border"
        if not self.is_tested:
            return f"{regions}; {borders}, not tested"
        return f"{regions}; {confirmed.sum():,} of {borders} confirmed at FDR {self.fdr:g}"


@dataclass(frozen=True)
class Scores:
    """The result of `compare`: how well one estimator predicted one fold of one signal."""

    signal: str
    estimator: str
    fold: int
    #: What was held out: "vertices", "blocks", "outages" or "events".
    kind: str
    #: What the mean of the losses is: "mse" or "deviance".
    metric: str
    #: For each held-out value, its vertex or block, and its loss.
    unit: Ints
    loss: Floats
    #: How many of the values lay in their 95% range, or NaN if the estimator gives none.
    n_covered: float
    gap: float
    converged: bool
    is_joint: bool
    notes: list[str] = field(default_factory=list)


def reordered(result: Any, order: Ints) -> Any:
    """Return either verb's result with its vertices renumbered, so that `order[v]` becomes v."""
    names = ["observed", "estimate", "region", "filled", "outlier", "fitted", "distances"]
    names += ["low", "high", "new_low", "new_high", "p_above"]
    changes = {
        name: getattr(result, name)[order] for name in names if len(getattr(result, name, ()))
    }
    for name in ("levels", "borders"):
        if table := getattr(result, name, None):
            places = {key: order.argsort()[table[key]] for key in PLACE_COLUMNS if key in table}
            changes[name] = table | places
    return replace(result, **changes)
