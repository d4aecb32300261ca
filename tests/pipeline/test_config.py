import re
from contextlib import nullcontext
from functools import partial

import numpy as np
import pytest
import yaml
from PIL import Image
from support.project import documented

from graphslope import InputError
from graphslope.pipeline import bundle
from graphslope.pipeline.bundle import BUNDLE
from graphslope.pipeline.config import load_config
from graphslope.pipeline.plan import Plan
from graphslope.pipeline.sources import load_analyses
from graphslope.pipeline.targets import refuse_to_overwrite_inputs

TEXT = "# Réglages\nexperiments:\n été:\n  graph: {kind: grid}\n  sigma: 5e-1\n  replicates: 1e3\n"


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load_text(text, encoding="utf-8"):
        (tmp_path / "config.yaml").write_bytes(text.encode(encoding))
        return load_config({}, [])

    return load_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "  \n\n"])
def test_a_config_reads_the_same_however_it_was_saved(load, encoding, newline):
    experiment = load(TEXT.replace("\n", newline), encoding)["experiments"]["été"]
    assert (experiment["sigma"], experiment["replicates"], experiment["graph"]["rows"]) == (
        0.5,
        1000,
        10,
    )


def test_names_stay_text_and_numbers_are_decimal(load):
    config = load("seed: 010\nrun: [no, 007]\nexperiments: {no: &a {graph: {kind: path}}, 007: *a}")
    assert (config["seed"], config["run"]) == (10, ["no", "007"])


def test_the_command_lines_strings_are_typed(load):
    overlay = {
        "experiments": {"path": {"sigma": "1e-6", "replicates": "3", "amplitude_in_sigmas": "True"}}
    }
    path = load_config(overlay, [])["experiments"]["path"]
    assert (path["sigma"], path["replicates"], path["amplitude_in_sigmas"]) == (1e-6, 3, True)


def test_a_file_displaces_the_place_and_a_null_deletes_a_claim(load):
    config = load("experiments: {paris: {graph: {file: a.csv}}}\nclaims: {path_price: null}")
    graph = config["experiments"]["paris"]["graph"]
    assert (graph["kind"], graph["keep_arcs"], "place" in graph) == ("file", True, False)
    assert "path_price" not in config["claims"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Seed: 1", "Seed is not a setting; did you mean 'seed'"),
        ("seed: 1\nseed: 2", "line 2: the key 'seed' appears twice"),
        ("solver:\n\ttol: 1", "line 2: YAML is indented with spaces"),
        ("- a", "lines of `key: value`"),
        ("version: 2", "version is 2"),
        ("results: a{b}", "without braces"),
        ("run: [cavemen]", "run names 'cavemen'.*did you mean 'caveman'"),
        ("run: path", "run is 'path', but must be a list"),
        ("solver: {tol: nan}", "solver.tol is 'nan', but must be a number"),
        ("defaults: {sweep: {theory: {delta: 0.5}}}", "theory.delta is 0.5, but must be below 0.5"),
        ("experiments:\n path:\n  sigma: 0,6", "path.sigma is '0,6', but must be a number"),
        ("experiments: {path: {sigma: -1}}", "path.sigma is -1"),
        ("experiments: {path: {replicates: 2.5}}", "a whole number"),
        ("experiments: {path: {estimators: [ridge]}}", "path.estimators.0 is 'ridge'"),
        ("experiments: {path: {alphas: {}}}", "path.alphas is not a setting"),
        ("experiments: {path: {graph: {rows: 3}}}", "graph.rows is not a setting"),
        ("experiments: {a: {kind: swep}}", "a.kind is 'swep'"),
        ("experiments: {a: {sigma: 1}}", "a.graph is None"),
        ("experiments: {a: {graph: {kind: place}}}", "a.graph.place is missing"),
        ("experiments: {a: {kind: denoise, graph: {kind: path}}}", "a.signal is missing"),
        (
            "experiments: {a: {kind: roads, graph: {kind: path, vertices: 9}}}",
            "sources is more than",
        ),
        ("experiments: {../a: {}}", "no slash"),
        ("experiments: {Path: {}}", "would share its folder"),
        ("experiments: {paris: {alphas: {log10_min: 3}}}", "above log10_max"),
        ("claims: {path_price: {above: 1}}", "must be less than below"),
        ("claims: {c: {experiment: path, statement: s}}", "exactly one of"),
    ],
)
def test_a_mistake_is_named_with_its_file(load, text, message):
    with pytest.raises(InputError, match=f"config.yaml.*{message}"):
        load(text)


def test_an_experiment_is_added_to_whichever_run_the_layers_give(load):
    load("run: [path]")
    assert load_config({}, [], also_run="paris")["run"] == ["path", "paris"]
    assert load_config({"run": ["caveman"]}, [], also_run="paris")["run"] == ["caveman", "paris"]
    assert load_config({}, [], also_run="path")["run"] == ["path"]
    with pytest.raises(InputError, match="GRAPHSLOPE_ALSO_RUN: run names 'pariss'"):
        load_config({}, [], also_run="pariss")


def test_a_missing_file_is_named_by_its_key(load):
    with pytest.raises(InputError, match=r"experiments.path.graph.file is 'a.csv'"):
        Plan(load("experiments: {path: {graph: {file: a.csv}}}"))


def test_requests_grow_with_the_problem(load):
    plan = Plan(load("experiments: {big: {graph: {kind: grid, rows: 1200, columns: 1200}}}"))
    for request in (partial(f, rulename="our_simulate") for f in (plan.memory, plan.runtime)):
        assert request({"key": "big"}, 1) > 4 * request({"key": "path"}, 1)


def test_the_reference_names_every_key():
    def keys(node):
        if isinstance(node, dict):
            yield from node.get("properties", ())
            for child in node.values():
                yield from keys(child)

    schema = yaml.safe_load((BUNDLE / "workflow/schemas/config.schema.yaml").read_bytes())
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", documented("config.md")))))
    assert set(keys(schema)) <= words


@pytest.mark.parametrize(
    ("experiment", "message"),
    [
        ("caveman: {graph: {cliques: 10000, clique_size: 1000}}", "limit for a caveman.*`cliques`"),
        ("path: {graph: {vertices: 50000000}}", "limit is.*`level_step`"),
        ("path: {replicates: 1e9}", "path: the stage simulate.*limit is.*`replicates`"),
        ("a: {graph: {kind: grid, rows: 7000, columns: 7000}}", "limit is.*`level_step`"),
    ],
)
def test_a_plan_that_could_never_finish_is_refused(load, experiment, message):
    with pytest.raises(InputError, match=message):
        Plan(load(f"run: [{experiment.partition(':')[0]}]\nexperiments: {{{experiment}}}"))


def test_a_large_plan_is_announced_and_its_sweep_needs_no_more_memory(load):
    grid = "graph: {kind: grid, rows: 100, columns: 100}"
    plan = Plan(
        load(f"experiments: {{a: {{{grid}}}, b: {{{grid}, replicates: 1, level_step: 9999}}}}")
    )
    assert re.search("a is large: the stage simulate.*raise `level_step`", plan.check("a")[0])
    assert plan.check("b") == plan.check("caveman") == []
    for rule in ("simulate", "aggregate", "theorem", "variations"):
        assert plan.memory({"key": "a"}, 1, rule) == plan.memory({"key": "b"}, 1, rule) < 1000


@pytest.mark.parametrize("name", ["summary.csv", "denoised/1.parquet", "data.csv"])
def test_an_input_that_is_also_an_output_is_refused(load, tmp_path, name):
    (tmp_path / "survey" / "denoised").mkdir(parents=True)
    (tmp_path / "survey" / name).write_text("1\n2\n")
    (tmp_path / "link.csv").symlink_to(f"survey/{name}")
    plan = Plan(load("results: .\nexperiments: {survey: {graph: {kind: path}, signal: link.csv}}"))
    expected = pytest.raises(InputError, match=f"survey.signal.*overwrite as survey/{name}")
    with nullcontext() if name == "data.csv" else expected:
        refuse_to_overwrite_inputs(plan)


def test_a_new_lock_file_makes_a_new_conda_environment(tmp_path, monkeypatch):
    before = bundle.stamped_environment(tmp_path)
    (lock := tmp_path / "lock").write_text(bundle.LOCK.read_text() + "six==1.17.0\n")
    monkeypatch.setattr(bundle, "LOCK", lock)
    after = bundle.stamped_environment(tmp_path)
    assert before.read_bytes() != after.read_bytes()
    assert yaml.safe_load(before.read_bytes()) == yaml.safe_load(after.read_bytes())
    assert "GRAPHSLOPE_LOCK" in after.with_suffix(".post-deploy.sh").read_text()


@pytest.mark.parametrize(
    ("graph", "signal", "edges"),
    [
        ("grid", "image.npy", 17),
        ("grid", "image.png", 17),
        ("grid", "rows.npy", 180),
        ("nearest", "xy.csv", 3),
    ],
)
def test_an_experiment_takes_images_arrays_and_points(load, tmp_path, graph, signal, edges):
    np.save(tmp_path / "image.npy", np.ones((3, 4)))
    np.save(tmp_path / "rows.npy", np.ones((3, 100)))
    Image.new("L", (4, 3)).save(tmp_path / "image.png")
    (tmp_path / "xy.csv").write_text("x,y,v\n0,0,1\n1,0,2\n3,0,5\n7,0,4\n")
    keys = ", neighbours: 1" * (graph == "nearest")
    config = load(
        f"experiments: {{a: {{kind: segment, graph: {{kind: {graph}{keys}}}, signal: {signal}}}}}"
    )
    assert load_analyses(config["experiments"]["a"]).problems[0].graph.n_edges == edges
