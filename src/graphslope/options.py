"""The options of the verbs, each declared once."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Self

from graphslope.errors import InputError

RULES = ("sure", "practical", "corollary", "printed", "algorithm", "monte_carlo", "tight")
ESTIMATORS = ("auto", "slope", "lasso", "adaptive", "smooth", "field")
CONCOMITANT = "concomitant"


@dataclass(frozen=True)
class Options:
    seed: int = 0
    joint: bool = False

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        """Take this verb's options from `values`, and refuse those that do not go together."""
        options = cls(**{f.name: values[f.name] for f in fields(cls) if f.name in values})
        given = [n for n in ("vertex_weights", "exposure", "trials") if values.get(n) is not None]
        if len(given) > 1:
            raise InputError(f"give only one of {' and '.join(given)}")
        options._check(given[0] if given else None)
        return options

    def _check(self, weighing: str | None) -> None:
        raise NotImplementedError


@dataclass(frozen=True)
class DenoiseOptions(Options):
    estimator: str = "slope"
    weights: Any = "sure"
    sigma: Any = None
    alpha: float | None = None
    refit: bool = False
    intervals: bool = False

    def _check(self, weighing: str | None) -> None:
        name, rule = self.estimator, self.weights if isinstance(self.weights, str) else None
        if name not in ESTIMATORS:
            raise InputError(f"estimator is {name!r}, not auto, adaptive, smooth or field")
        if rule not in (None, *RULES):
            raise InputError(
                f"weights is {rule!r}, but must be numbers or one of {', '.join(RULES)}"
            )
        if name not in ("slope", "lasso"):
            if rule != "sure":
                raise InputError(f"the weights {rule!r} are for slope and lasso, not for {name}")
            if self.sigma == CONCOMITANT:
                raise InputError(f"sigma {CONCOMITANT!r} is for the estimators slope and lasso")
        if self.alpha is not None and rule != "sure":
            raise InputError("alpha scales the default weights, so give either alpha or weights")
        if self.sigma == CONCOMITANT and rule == "sure":
            raise InputError(
                f"sigma {CONCOMITANT!r} needs weights: numbers, or one of {', '.join(RULES[1:])}"
            )
        if self.sigma is not None and self.sigma != CONCOMITANT:
            _require_positive(self.sigma, "sigma")
        if self.alpha is not None:
            _require_positive(self.alpha, "alpha")
        if self.joint and weighing in ("exposure", "trials"):
            raise InputError("joint is for measurements: counts cannot be mixed into channels")
        if name in ("auto", "field") and self.alpha is not None:
            raise InputError(f"alpha is a penalty's strength, so it cannot go with {name}")
        if self.intervals and name not in ("auto", "field"):
            raise InputError(f"intervals are for the estimators field and auto, not {name}")
        if self.intervals and self.refit:
            raise InputError(
                "intervals are for the estimate as it is, so they cannot go with refit"
            )


@dataclass(frozen=True)
class SegmentOptions(Options):
    fdr: float | None = 0.1
    n_regions: int | None = None
    min_size: int = 1
    min_difference: float = 0.0
    min_exposure: float = 0.0
    noise: str = "auto"
    trend: str = "auto"
    #: "auto", "none", a period, or "day", "week" or "year".
    season: str | float = "auto"

    def _check(self, weighing: str | None) -> None:
        if self.fdr is not None and not (isinstance(self.fdr, Real) and 0 < self.fdr < 1):
            raise InputError(f"fdr is {self.fdr!r}, but must lie between 0 and 1, or be None")
        counts = {"n_regions": 1 if self.n_regions is None else self.n_regions}
        for name, value in (counts | {"min_size": self.min_size}).items():
            if not isinstance(value, Integral) or int(value) < 1:
                raise InputError(f"{name} is {value!r}, but must be a positive integer")
        for name in ("min_difference", "min_exposure"):
            if not _is_finite(value := getattr(self, name)) or value < 0:
                raise InputError(f"{name} is {value!r}, but must be a number, 0 or more")
        choices = {"noise": ("auto", "independent"), "trend": ("auto", "flat", "linear")}
        for name, words in choices.items():
            if not isinstance(value := getattr(self, name), str) or value not in words:
                raise InputError(f"{name} is {value!r}, not {', '.join(words[:-1])} or {words[-1]}")
        season: Any = self.season
        if not (
            season in ("auto", "none", "day", "week", "year")
            if isinstance(season, str)
            else _is_finite(season) and season > 0
        ):
            raise InputError(f"season is {season!r}, not auto, none or a positive period")
        if self.min_exposure and weighing not in ("exposure", "trials"):
            raise InputError("min_exposure needs an exposure or trials; for vertices, use min_size")
        if self.min_difference and self.n_regions is not None:
            raise InputError("give only one of n_regions and min_difference: each sets the number")


def _is_finite(value: Any) -> bool:
    return isinstance(value, Real) and math.isfinite(value)


def _require_positive(value: Any, name: str) -> None:
    if not (_is_finite(value) and value > 0):
        raise InputError(f"{name} is {value!r}, but must be a positive number")


@dataclass(frozen=True)
class Reading:
    """Each field is a keyword of `read_problem`, a command's option and a config key."""

    # Of any file.
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    layer: str | None = None
    missing: Sequence[str] = ()

    # Of the graph.
    nodes: str | Path | None = None
    edge_weight: str | None = None
    source_column: str | None = None
    target_column: str | None = None
    keep_arcs: bool = False
    contiguity: str = "queen"
    neighbours: int = 5
    snap: float | None = None
    connect: bool = False

    # Of the signals' table.
    columns: Sequence[str] = ()
    id_column: str | None = None
    weight_column: str | None = None
    exposure: str | None = None
    trials: str | None = None
    group: str | None = None
    unmatched: str = "error"
    covariates: Sequence[str] = ()
    by: Sequence[str] = ()

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark is {self.decimal!r}, but must be '.' or ','")
        if self.unmatched not in ("error", "drop"):
            raise InputError(f"unmatched is {self.unmatched!r}, but must be 'error' or 'drop'")
        if self.snap is not None and not 0 <= self.snap < float("inf"):
            raise InputError(f"--snap is {self.snap}, but must be a distance, 0 or more")
        if sum(name is not None for name in (self.weight_column, self.exposure, self.trials)) > 1:
            raise InputError("give only one of --weight-column, --exposure and --trials")
        if (self.source_column is None) != (self.target_column is None):
            raise InputError("--source-column and --target-column must be given together")

    @property
    def ends(self) -> tuple[str, str] | None:
        if self.source_column is None or self.target_column is None:
            return None
        return self.source_column, self.target_column

    @property
    def number_columns(self) -> list[str]:
        """The named columns that hold numbers."""
        names = (*self.columns, self.weight_column, self.exposure, self.trials)
        return [name for name in names if name is not None]

    @property
    def taken_columns(self) -> list[str]:
        """Those that can be neither ids nor times."""
        return [*self.number_columns, *self.covariates, *self.by]


OPTION_NAMES = tuple(field.name for field in fields(Reading))
