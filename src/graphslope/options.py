"""Every option, declared once: its default, its values, its help, and what it cannot go with.

The command's flags, the config's keys and defaults, the settings that each stage of the pipeline
sees and the estimators' checks all come from here. Nothing heavy is imported, so that `--help` is
instant.
"""

import math
import os
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from pathlib import Path
from types import SimpleNamespace
from typing import Any, ClassVar, NamedTuple, Self

from graphslope.errors import InputError

RULES = ("sure", "corollary", "practical", "printed", "algorithm", "monte_carlo", "tight")
ESTIMATORS = ("auto", "slope", "lasso", "adaptive", "smooth", "field")
#: The plain rivals that `compare` always scores.
BASELINES = ("mean", "neighbours")
SEASONS = ("auto", "none", "day", "week", "year")
CONCOMITANT = "concomitant"
#: The section of the config that most options are keys of. The others are kinds of graph.
EXPERIMENT = "experiment"


class Values(NamedTuple):
    """The values that an option takes."""

    accepts: Callable[[Any], bool]
    #: What follows "NAME is VALUE, " when a value is refused.
    complaint: str
    #: Reads the command's or the config's text. What it cannot read stays text, and is refused.
    parse: Callable[[str], Any] = str
    #: All that the command and the config take, if that is a few words.
    choices: tuple[str, ...] = ()


def one_of(*words: str, complaint: str = "") -> Values:
    """Return the values of an option that takes one of a few words."""
    complaint = complaint or f"not {', '.join(words[:-1])} or {words[-1]}"
    return Values(lambda value: _is_word(value, *words), complaint, choices=words)


def positive_or(*words: str, complaint: str = "but must be a positive number") -> Values:
    """Return the values of an option that takes a positive number, or one of `words`."""
    return Values(
        lambda value: _is_word(value, *words) or (_is_finite(value) and value > 0),
        complaint,
        parse_number,
    )


def _is_word(value: Any, *words: str) -> bool:
    return isinstance(value, str) and value in words


def _is_finite(value: Any) -> bool:
    return isinstance(value, Real) and math.isfinite(value)


def parse_number(text: str) -> float | str:
    """Return the number that `text` spells, or else the text."""
    try:
        return float(text)
    except ValueError:
        return text


def parse_integer(text: str) -> float | str:
    """Return what `parse_number` does, but a whole number, such as 1e3, as an integer."""
    try:
        return int(text)
    except ValueError:
        number = parse_number(text)
        return int(number) if isinstance(number, float) and number.is_integer() else number


FLAG = Values(
    lambda value: isinstance(value, Hashable) and value in (None, 0, 1), "not True or False"
)
TEXT = Values(lambda value: isinstance(value, str | os.PathLike | Real), "but must be text")
INTEGER = Values(lambda value: isinstance(value, Integral), "not an integer", parse_integer)
COUNT = Values(
    lambda value: INTEGER.accepts(value) and value > 0,
    "but must be a positive integer",
    parse_integer,
)
FOLDS = Values(
    lambda value: INTEGER.accepts(value) and 2 <= value <= 1000,
    "but must be an integer from 2 to 1000",
    parse_integer,
)
NON_NEGATIVE = Values(
    lambda value: _is_finite(value) and value >= 0, "but must be a number, 0 or more", parse_number
)
RATE_OR_NONE = Values(
    lambda value: value is None or (_is_finite(value) and 0 < value < 1),
    "but must lie between 0 and 1, or be None",
    lambda text: None if text.lower() == "none" else parse_number(text),
)
RULE_OR_NUMBERS = Values(
    lambda value: value in RULES if isinstance(value, str) else value is not None,
    f"but must be numbers or one of {', '.join(RULES)}",
    choices=RULES,
)


class Option(NamedTuple):
    """One option. A default of None makes it optional, and a default of () makes it a list."""

    default: Any
    values: Values
    help: str
    #: What `--help` calls its value, or each of the values that its flag takes together.
    metavar: str | tuple[str, ...] | None = None
    #: Its flag, if that is not its name with dashes; "" if it has none.
    flag: str | None = None
    #: The sections of the config that have it as a key.
    sections: tuple[str, ...] = (EXPERIMENT,)
    #: Whether the command and the config leave it to the files, when it is not given.
    is_left_to_files: bool = False
    #: For a list: whether the config also takes one item by itself.
    may_be_single: bool = False

    @property
    def is_list(self) -> bool:
        return self.default == ()

    @property
    def config_default(self) -> Any:
        """Return its default in the command and in the config."""
        if self.is_left_to_files:
            return None
        return [] if self.is_list else self.default

    def accepts(self, value: Any) -> bool:
        """Return whether it takes `value`; for a list, as one of its items."""
        return (value is None and self.config_default is None) or self.values.accepts(value)

    def check(self, name: str, value: Any) -> None:
        """Raise an InputError unless it takes `value`."""
        if self.is_list and (isinstance(value, str) or not isinstance(value, Collection)):
            raise InputError(f"{name} is {value!r}, but must be a list")
        for item in value if self.is_list else [value]:
            if not self.accepts(item):
                raise InputError(f"{name} is {item!r}, {self.values.complaint}")


def option(default: Any, *arguments: Any, **keywords: Any) -> Any:
    """Return a dataclass's field that declares an `Option` with these arguments."""
    return field(default=default, metadata={"option": Option(default, *arguments, **keywords)})


@dataclass(frozen=True)
class OptionGroup:
    """Options that are checked together. A subclass declares each of its fields with `option`."""

    #: For each combination that is refused: the message, and a test of the given options.
    CONFLICTS: ClassVar[dict[str, Callable[[Any], Any]]] = {}

    @classmethod
    def declared(cls, section: str | None = None) -> dict[str, Option]:
        """Return the options by name: all of them, or those of one section of the config."""
        options = {each.name: each.metadata["option"] for each in fields(cls)}
        return {name: each for name, each in options.items() if section in (None, *each.sections)}

    @classmethod
    def given(cls, values: Mapping[str, Any], section: str | None = None) -> dict[str, Any]:
        """Return the items of `values` that are these options and are not None."""
        names = cls.declared(section)
        return {name: values[name] for name in names if values.get(name) is not None}

    def _check(self, **context: Any) -> None:
        for name, declared in self.declared().items():
            declared.check(name, getattr(self, name))
        given = vars(self) | context
        for message, applies in self.CONFLICTS.items():
            if applies(SimpleNamespace(**given)):
                raise InputError(message.format(**given))


@dataclass(frozen=True)
class Reading(OptionGroup):
    """How files are read. Each field is a keyword of `read_problem`."""

    # Of any file.
    encoding: str | None = option(
        None, TEXT, "the files' text encoding, such as cp1250", sections=(EXPERIMENT, "file")
    )
    decimal: str | None = option(
        None,
        one_of(".", ",", complaint="but the decimal mark must be '.' or ','"),
        "the decimal mark: . or ,",
        "MARK",
        sections=(EXPERIMENT, "file"),
    )
    sheet: str | None = option(
        None,
        TEXT,
        "the workbook's sheet; by default its first table",
        "NAME",
        sections=(EXPERIMENT, "file"),
    )
    layer: str | None = option(
        None, TEXT, "the layer of a GeoPackage or of zipped shapefiles", "NAME", sections=("file",)
    )
    missing: Sequence[str] = option((), TEXT, "a code or word for no value, such as -9999", "VALUE")

    # Of the graph.
    nodes: str | Path | None = option(
        None, TEXT, "a table of the vertices' coordinates", "FILE", sections=("file", "nearest")
    )
    edge_weight: str | None = option(
        None, TEXT, "the graph's column or attribute of edge weights", "NAME", sections=("file",)
    )
    source_column: str | None = option(
        None, TEXT, "an edge list's column of first ends", "NAME", sections=("file",)
    )
    target_column: str | None = option(
        None, TEXT, "an edge list's column of second ends", "NAME", sections=("file",)
    )
    keep_arcs: bool = option(
        False, FLAG, "count a two-way street as two edges", flag="", sections=("file", "place")
    )
    contiguity: str = option(
        "queen",
        one_of("queen", "rook"),
        "join polygons that share a point (queen) or a side (rook)",
        sections=("file",),
    )
    neighbours: int = option(
        5, COUNT, "how many neighbours each point is joined to", "K", sections=("file", "nearest")
    )
    snap: float | None = option(
        None,
        NON_NEGATIVE._replace(complaint="but must be a distance, 0 or more"),
        "close gaps between polygons, in metres",
        "DISTANCE",
    )
    connect: bool = option(False, FLAG, "join each piece of the graph to the nearest")

    # Of the signals' table.
    columns: Sequence[str] = option((), TEXT, "a signal", "NAME", flag="--column")
    id_column: str | None = option(
        None, TEXT, "the column of vertex ids, or `none` for row order", "NAME"
    )
    weight_column: str | None = option(
        None, TEXT, "the column of vertex weights, 1 / variance", "NAME"
    )
    exposure: str | None = option(
        None, TEXT, "the signal counts events in this population or time", "COLUMN"
    )
    trials: str | None = option(
        None, TEXT, "the signal counts successes among these trials", "COLUMN"
    )
    group: str | None = option(
        None, TEXT, "keeps a series' chromosomes or stations apart", "COLUMN"
    )
    time: Sequence[str] = option(
        (),
        TEXT,
        "the time, or each of its parts; `none` counts a series' rows, and `header` says that a "
        "panel has a column for each time",
        "COLUMN",
        may_be_single=True,
    )
    time_format: str | None = option(
        None, TEXT, "how the time is written, such as %d/%m/%Y", "FORMAT"
    )
    coordinates: Sequence[str] = option((), TEXT, "the two columns of a place", ("X", "Y"))
    unmatched: str = option(
        "error",
        one_of("error", "drop", complaint="but must be 'error' or 'drop'"),
        "what to do with rows that fit no vertex",
    )
    covariates: Sequence[str] = option(
        (), TEXT, "a column of numbers or categories to adjust for", "NAME", flag="--covariate"
    )
    by: Sequence[str] = option(
        (), TEXT, "a separate analysis for each value of this column", "COLUMN"
    )

    CONFLICTS: ClassVar = {
        "give only one of --weight-column, --exposure and --trials": lambda given: (
            [given.weight_column, given.exposure, given.trials].count(None) < 2
        ),
        "coordinates must be two columns, x and y": lambda given: (
            len(given.coordinates) not in (0, 2)
        ),
        "--source-column and --target-column must be given together": lambda given: (
            (given.source_column is None) != (given.target_column is None)
        ),
    }

    def __post_init__(self) -> None:
        self._check()

    @classmethod
    def in_experiment(cls, experiment: Mapping[str, Any]) -> dict[str, Any]:
        """Return the options that a config's experiment gives, over those of its graph."""
        graph = experiment["graph"]
        return cls.given(graph, graph["kind"]) | cls.given(experiment, EXPERIMENT)

    @property
    def ends(self) -> tuple[str, str] | None:
        """Return an edge list's two columns of ends, if they were named."""
        if self.source_column is None or self.target_column is None:
            return None
        return self.source_column, self.target_column

    @property
    def number_columns(self) -> list[str]:
        """Return the named columns that hold numbers."""
        names = (*self.columns, self.weight_column, self.exposure, self.trials)
        return [name for name in names if name is not None]

    @property
    def taken_columns(self) -> list[str]:
        """Return the named columns, which can therefore be neither ids nor times."""
        return [*self.number_columns, *self.covariates, *self.by]


@dataclass(frozen=True)
class Options(OptionGroup):
    """The options of a verb's method. Each is a parameter of its estimators too."""

    #: It is `random_state` in Python, and the config has one seed for all its experiments.
    seed: int = option(
        0, INTEGER, "the seed of all draws; trying several voids any test", sections=()
    )
    joint: bool = option(False, FLAG, "analyse the signals together, such as an image's colours")

    @property
    def n_parts(self) -> int:
        """Return into how many tasks the work on one signal is divided."""
        return 1

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        """Take this verb's options from `values`, and refuse those that do not go together.

        Of its other keys, only `vertex_weights`, `exposure`, `trials` and `covariates` matter,
        and only whether they are given. So they may be arrays, or the names of columns. A `time`
        on any `graph` but a path makes a panel.
        """
        weighing = [
            name
            for name in ("vertex_weights", "exposure", "trials")
            if values.get(name) is not None
        ]
        if len(weighing) > 1:
            raise InputError(f"give only one of {' and '.join(weighing)}")
        chosen = {
            name: values[name]
            for name, declared in cls.declared().items()
            if name in values and not (declared.is_left_to_files and values[name] is None)
        }
        options = cls(**chosen)
        covariates, graph = values.get("covariates"), values.get("graph")
        is_series = _is_word(
            graph["kind"] if isinstance(graph, dict) and "kind" in graph else graph, "path"
        )
        options._check(
            has_weights=bool(weighing),
            has_counts="exposure" in weighing or "trials" in weighing,
            has_trials="trials" in weighing,
            is_panel=bool(values.get("time")) and graph is not None and not is_series,
            has_covariates=isinstance(covariates, Collection) and len(covariates) > 0,
        )
        return options


@dataclass(frozen=True)
class DenoiseOptions(Options):
    """The options of `denoise`."""

    estimator: str = option(
        "slope",
        # In Python, slope and lasso have classes to themselves.
        one_of(*ESTIMATORS, complaint="not auto, adaptive, smooth or field"),
        "use auto, which blends the others by their estimated risk",
    )
    weights: Any = option("sure", RULE_OR_NUMBERS, f"one of {', '.join(RULES)}", "RULE")
    sigma: Any = option(
        None, positive_or(CONCOMITANT), "the noise level, or `concomitant`; by default estimated"
    )
    alpha: float | None = option(
        None, positive_or(), "the penalty's strength; by default of least estimated risk"
    )
    refit: bool = option(False, FLAG, "give each region the mean of its observations")
    intervals: bool = option(False, FLAG, "for auto and field: each value's 95% interval")
    exact: bool = option(False, FLAG, "find the exact support, however long it takes")

    CONFLICTS: ClassVar = {
        "the weights {weights!r} are for slope and lasso, not for {estimator}": lambda given: (
            given.estimator not in ("slope", "lasso") and not _is_word(given.weights, "sure")
        ),
        "sigma 'concomitant' is for the estimators slope and lasso": lambda given: (
            given.sigma == CONCOMITANT and given.estimator not in ("slope", "lasso")
        ),
        "alpha scales the default weights, so give either alpha or weights": lambda given: (
            given.alpha is not None and not _is_word(given.weights, "sure")
        ),
        f"sigma 'concomitant' needs weights: numbers, or one of {', '.join(RULES[1:])}": (
            lambda given: given.sigma == CONCOMITANT and _is_word(given.weights, "sure")
        ),
        "joint is for measurements: counts cannot be mixed into channels": lambda given: (
            given.joint and given.has_counts
        ),
        "alpha is a penalty's strength, so it cannot go with {estimator}": lambda given: (
            given.alpha is not None and given.estimator in ("auto", "field")
        ),
        "intervals are for the estimators field and auto, not {estimator}": lambda given: (
            given.intervals and given.estimator not in ("auto", "field")
        ),
        "intervals are for the estimate as it is, so they cannot go with refit": lambda given: (
            given.intervals and given.refit
        ),
        "with trials, covariates need the estimator field or auto": lambda given: (
            given.has_trials and given.has_covariates and given.estimator not in ("auto", "field")
        ),
    }


@dataclass(frozen=True)
class SegmentOptions(Options):
    """The options of `segment`."""

    fdr: float | None = option(
        0.1,
        RATE_OR_NONE,
        "the false discovery rate of confirmed borders, or `none` for no tests",
        "RATE",
    )
    n_regions: int | None = option(None, COUNT, "find exactly this many regions", "K")
    min_size: int = option(1, COUNT, "the fewest vertices of a region", "M")
    min_difference: float = option(0.0, NON_NEGATIVE, "the least step that is worth a border", "D")
    min_exposure: float = option(
        0.0, NON_NEGATIVE, "the least exposure, or number of trials, of a region", "X"
    )
    noise: str = option(
        "auto",
        one_of("auto", "independent"),
        "`independent` vouches that neighbours share none, and that counts are plain Poisson or "
        "binomial ones",
    )
    trend: str = option(
        "auto",
        one_of("auto", "flat", "linear"),
        "whether a series' regions may slope; by default auto, but flat on a genome",
        is_left_to_files=True,
    )
    season: str | float = option(
        "auto",
        positive_or(
            *SEASONS, complaint="not auto, none or a positive period, such as 12, day, week or year"
        ),
        "a cycle that a series' regions share: auto, none, or a period in the series' unit; with "
        "dates, in days, or day, week or year",
        "PERIOD",
    )
    statistic: str = option(
        "mean",
        one_of("mean", "median", "spread"),
        "what is to change: the mean, the median, which spikes do not move, or the spread",
    )

    CONFLICTS: ClassVar = {
        "segment takes no panel. For one set of regions over all times, give --joint and a table "
        "with a column for each time; for each time by itself, give its column to --by in place of "
        "--time": lambda given: given.is_panel,
        "min_exposure needs an exposure or trials; for vertices, use min_size": lambda given: (
            given.min_exposure and not given.has_counts
        ),
        "give only one of n_regions and min_difference: each sets the number": lambda given: (
            given.min_difference and given.n_regions is not None
        ),
        "weights, exposures, trials and covariates are for the mean, not the {statistic}": (
            lambda given: given.statistic != "mean" and (given.has_weights or given.has_covariates)
        ),
        "a linear trend or a season is for the mean, not the {statistic}": lambda given: (
            given.statistic != "mean"
            and (given.trend == "linear" or not _is_word(given.season, "auto", "none"))
        ),
    }


@dataclass(frozen=True)
class CompareOptions(Options):
    """The options of `compare`."""

    estimators: Sequence[str] = option(
        (),
        one_of(*ESTIMATORS, *BASELINES),
        "an estimator to try beside mean and neighbours; by default all",
        flag="--estimator",
    )
    folds: int = option(5, FOLDS, "how many parts are held out in turn", "K")
    hide: str = option(
        "vertices",
        one_of("vertices", "blocks"),
        "hide scattered vertices, which for counts means thinning, or connected blocks",
    )

    CONFLICTS: ClassVar = {
        "joint is for measurements: counts cannot be mixed into channels": lambda given: (
            given.joint and given.has_counts
        ),
        "with trials and covariates, only field and auto can be compared: name them": (
            lambda given: (
                given.has_trials
                and given.has_covariates
                and not ({*given.estimators} or {*ESTIMATORS}) <= {"auto", "field", *BASELINES}
            )
        ),
    }

    @property
    def compared(self) -> list[str]:
        """Return all that are scored, in an order that does not depend on the user's."""
        chosen = {*self.estimators} or ESTIMATORS
        return [*BASELINES, *(name for name in ESTIMATORS if name in chosen)]

    @property
    def n_parts(self) -> int:
        return self.folds * len(self.compared)


#: Each verb is a subcommand, and a kind of experiment.
VERBS: dict[str, type[Options]] = {
    "denoise": DenoiseOptions,
    "segment": SegmentOptions,
    "compare": CompareOptions,
}
#: The options that are keys of the config, for each kind of graph or experiment that has any.
CONFIG_KEYS = {kind: Reading.declared(kind) for kind in ("place", "file", "nearest")} | {
    kind: Reading.declared(EXPERIMENT) | verb.declared(EXPERIMENT) for kind, verb in VERBS.items()
}
