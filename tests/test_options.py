"""The command, the config and Python take the same values, and refuse the same ones."""

import inspect
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.project import documented

from graphslope import GraphDenoiser, GraphLasso, GraphSegmenter, GraphSlope, InputError, compare
from graphslope.cli import main
from graphslope.commands import reading
from graphslope.options import (
    CONFIG_KEYS,
    FLAG,
    TEXT,
    VERBS,
    DenoiseOptions,
    Reading,
    SegmentOptions,
)
from graphslope.pipeline.config import load_config
from graphslope.pipeline.plan import Plan

ESTIMATORS = {
    "denoise": (GraphSlope, GraphLasso, GraphDenoiser),
    "segment": (GraphSegmenter,),
    "compare": (compare,),
}
SERIES = pd.Series(np.arange(60) % 7 * 1.0, pd.date_range("2025-01-01", periods=60))
#: In Python these are not the names of columns, but the columns themselves.
COLUMNS = {"exposure": np.full(60, 9), "trials": np.full(60, 9), "covariates": {"x": np.arange(60)}}

CONFLICTS = [
    ("denoise", {"estimator": "auto", "weights": "tight"}),
    ("denoise", {"estimator": "auto", "sigma": "concomitant"}),
    ("denoise", {"alpha": 1, "weights": "tight"}),
    ("denoise", {"sigma": "concomitant"}),
    ("denoise", {"joint": True, "exposure": "n"}),
    ("denoise", {"estimator": "field", "alpha": 1}),
    ("denoise", {"estimator": "smooth", "intervals": True}),
    ("denoise", {"estimator": "auto", "intervals": True, "refit": True}),
    ("denoise", {"trials": "n", "covariates": ["x"]}),
    ("compare", {"joint": True, "exposure": "n"}),
    ("compare", {"trials": "n", "covariates": ["x"]}),
    ("segment", {"min_exposure": 2}),
    ("segment", {"min_difference": 1, "n_regions": 2}),
    ("segment", {"exposure": "n", "weight_column": "w"}),
    ("segment", {"source_column": "a"}),
    ("segment", {"statistic": "median", "exposure": "n"}),
    ("segment", {"statistic": "spread", "season": 7}),
]
#: For each option that has limits: values that it takes, and values that it refuses.
VALUES = {
    "decimal": ([","], [";"]),
    "contiguity": (["rook"], ["bishop"]),
    "neighbours": ([1], [0, 1.5]),
    "snap": ([0, 2.5], [-1, np.inf]),
    "unmatched": (["drop"], ["keep"]),
    "seed": ([-1, 2**70], [0.5, "a"]),
    "estimator": (["lasso", "smooth"], ["ridge"]),
    "weights": (["practical"], ["best"]),
    "sigma": ([0.5], [0, np.nan, "mad"]),
    "alpha": ([0.5], [-1, "concomitant"]),
    "fdr": ([0.05, None], [0, 1]),
    "n_regions": ([2], [0, 1.5]),
    "min_size": ([3], [0, "few"]),
    "min_difference": ([0, 0.5], [-1, np.inf]),
    "min_exposure": ([0], [-1]),
    "noise": (["independent"], ["white"]),
    "statistic": (["median", "spread"], ["mode"]),
    "trend": (["linear"], ["cubic"]),
    "estimators": ([["mean", "smooth"]], [["ridge"]]),
    "folds": ([2], [1, 2.5]),
    "hide": (["blocks"], ["edges"]),
    "season": (["none", "week", 7.5], [0, "month"]),
}


class Accepted(Exception):
    pass


@pytest.fixture(autouse=True)
def without_work(tmp_path, monkeypatch):
    def accept(arguments):
        raise Accepted

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(reading, "read", accept)


def command_refusal(verb, given, capsys):
    declared, words = Reading.declared() | VERBS[verb].declared(), []
    for name, value in given.items():
        flag = declared[name].flag or f"--{name.replace('_', '-')}"
        items = value if isinstance(value, list) else [value]
        words += [flag if item is True else f"{flag}={item}" for item in items]
    try:
        assert main([verb, "edges.csv", "-o", "out.csv", *words]) == 1
    except Accepted:
        return None
    except SystemExit as stop:
        assert stop.code == 2
    return capsys.readouterr().err


def config_refusal(verb, given):
    graph = {"file": "edges.csv"}
    experiment = {"kind": verb, "graph": graph}
    config = {"run": ["mine"], "experiments": {"mine": experiment}}
    for name, value in given.items():
        is_key = name in CONFIG_KEYS[verb]
        (config if name == "seed" else experiment if is_key else graph)[name] = value
    Path("config.yaml").write_text(json.dumps(config))
    return refusal(load_config, {}, [])


def python_refusal(verb, given):
    if not given.keys() <= {*VERBS[verb].declared(), *COLUMNS}:
        return refusal(Reading, **given)
    keywords = {name: COLUMNS.get(name, value) for name, value in given.items()}
    keywords["random_state"] = keywords.pop("seed", 0)
    if verb == "compare":
        return refusal(compare, "path", SERIES, **keywords)
    classes = {"slope": GraphSlope, "lasso": GraphLasso}
    estimator = classes.get(given.get("estimator", "slope"), GraphDenoiser)
    if estimator is not GraphDenoiser:
        keywords.pop("estimator", None)
    estimator = GraphSegmenter if verb == "segment" else estimator
    if not keywords.keys() <= inspect.signature(estimator).parameters.keys():
        return refusal(VERBS[verb].of, given)
    return refusal(estimator("path", **keywords).fit, SERIES)


def refusal(function, *arguments, **keywords):
    try:
        function(*arguments, **keywords)
    except InputError as error:
        return str(error)
    return None


@pytest.mark.parametrize(("verb", "given"), CONFLICTS)
def test_a_conflict_gets_the_same_message_everywhere(verb, given, capsys):
    message = python_refusal(verb, given)
    assert command_refusal(verb, given, capsys) == f"graphslope: {message}\n"
    assert config_refusal(verb, given).endswith(
        f"config.yaml: experiments.mine is refused: {message}"
    )


def test_every_conflict_is_tried():
    messages = [python_refusal(verb, given) for verb, given in CONFLICTS]
    # The command cannot be given another number of them.
    messages.append(refusal(Reading, coordinates=["x"]))
    # A panel is known by its graph, which the cases above do not vary.
    messages.append(refusal(VERBS["segment"].of, {"graph": "nearest", "time": ["date"]}))
    for group in (Reading, *VERBS.values()):
        for template in group.CONFLICTS:
            pattern = re.sub(r"\\{.*?}", ".+", re.escape(template))
            assert any(re.fullmatch(pattern, message) for message in messages), template


@pytest.mark.parametrize("name", VALUES)
def test_a_value_is_taken_or_refused_everywhere(name, capsys):
    verb = next((verb for verb in VERBS if name in VERBS[verb].declared()), "segment")
    taken, refused = VALUES[name]
    for value in (*taken, *refused):
        given = {name: value}
        messages = [
            command_refusal(verb, given, capsys),
            config_refusal(verb, given),
            python_refusal(verb, given),
        ]
        if value in taken:
            assert messages == [None] * 3, value
        else:
            spellings = f"{name.replace('_', '.')}|random_state|--estimator"
            assert all(re.search(spellings, message) for message in messages)


def test_every_option_with_limits_is_tried():
    groups = (Reading, *VERBS.values())
    declared = {name: option for group in groups for name, option in group.declared().items()}
    assert VALUES.keys() == {
        name for name, option in declared.items() if option.values not in (FLAG, TEXT)
    }


def test_python_may_give_arrays_and_numpy_scalars():
    options = DenoiseOptions.of({"weights": np.ones(3), "sigma": np.float32(2), "refit": np.True_})
    assert (len(options.weights), options.sigma, options.refit) == (3, 2, True)
    given = {"n_regions": np.int64(2), "min_exposure": 1, "exposure": np.ones(3), "trend": None}
    assert SegmentOptions.of(given) == SegmentOptions(n_regions=2, min_exposure=1, trend="auto")
    with pytest.raises(InputError, match="only one of vertex_weights and exposure"):
        SegmentOptions.of(given | {"vertex_weights": np.ones(3)})


@pytest.mark.parametrize("given", [{"weights": [1, 2]}, {"columns": "a"}, {"by": [["a"]]}])
def test_the_config_tells_a_list_from_a_value(given):
    assert re.search("must be a (list|single value)", config_refusal("denoise", given))


def test_an_experiment_that_is_not_run_is_refused_only_as_a_target():
    mine = {"graph": {"kind": "path"}, "signal": "v.csv", "sigma": "concomitant"}
    plan = Plan(load_config({"experiments": {"mine": mine}}, []))
    with pytest.raises(InputError, match="mine is refused: sigma 'concomitant' needs weights"):
        plan.instructions("denoise_shard", "mine")


@pytest.mark.parametrize("verb", VERBS)
def test_the_estimators_signatures_have_the_declared_defaults(verb):
    declared, found = dict(vars(VERBS[verb]())), set()
    declared["random_state"] = declared.pop("seed")
    for estimator in ESTIMATORS[verb]:
        defaults = {p.name: p.default for p in inspect.signature(estimator).parameters.values()}
        # The command's default is `slope`, which in Python is another class.
        expected = declared | {"estimator": "auto"}
        for name in declared.keys() & defaults.keys():
            assert defaults[name] == expected[name], (estimator, name)
        found |= defaults.keys()
    assert declared.keys() <= found


def test_the_reference_has_a_row_for_each_option():
    rows = {
        f"| `{name}` | `{json.dumps(option.config_default)}` | {option.help} |"
        for options in CONFIG_KEYS.values()
        for name, option in options.items()
    }
    assert set(re.findall(r"(?m)^\| `\w+` \| `[^`]+` \| .* \|$", documented("config.md"))) == rows


def test_help_imports_nothing_heavy():
    code = "from graphslope.cli import main; main(['segment', '--help'])"
    done = subprocess.run([sys.executable, "-Ximporttime", "-c", code], capture_output=True)
    assert b"--min-size" in done.stdout
    assert b"graphslope.options" in done.stderr
    assert not re.search(rb"numpy|yaml|jsonschema", done.stderr)
