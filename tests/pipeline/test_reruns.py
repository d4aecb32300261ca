"""Every row of the table in docs/reruns.md, and the digests that it rests on."""

import re
import shutil

import pandas as pd
import pytest
import yaml
from support.project import TOWN, documented

from graphslope.io import stored
from graphslope.pipeline.bundle import BUNDLE, PACKAGE
from graphslope.pipeline.digest import reachable_files
from graphslope.pipeline.quoting import plain_name


def setting(*keys_and_value):
    *keys, changes = keys_and_value
    for key in reversed(keys):
        changes = {key: changes}
    return lambda project: project.configure(changes)


def code(relative_path):
    def edit(project):
        checkout = project.folder / "checkout"
        for part in ("src", "scripts", "workflow", "profiles", "envs"):
            shutil.copytree(BUNDLE / part, checkout / part)
        for part in ("Snakefile", "config.yaml"):
            shutil.copy(BUNDLE / part, checkout)
        if relative_path:
            with (checkout / relative_path).open("a") as file:
                file.write("\n")
        project.environment = {"PYTHONPATH": str(checkout / "src")}

    return edit


def reorder_keys(project):
    def backwards(value):
        return (
            {k: backwards(value[k]) for k in reversed(value)} if isinstance(value, dict) else value
        )

    path = project.folder / "config.yaml"
    whole = backwards(yaml.safe_load((BUNDLE / "config.yaml").read_bytes()))
    changes = backwards(yaml.safe_load(path.read_bytes()))
    path.write_text(yaml.safe_dump(whole, sort_keys=False))
    project.configure(changes)


def add_experiment(project):
    run = yaml.safe_load((project.folder / "config.yaml").read_bytes())["run"]
    project.configure(
        {"run": [*run, "new"], "experiments": {"new": {"kind": "roads", "graph": {"kind": "grid"}}}}
    )


def edit_signal(project):
    path = project.folder / "mesures d'été.csv"
    path.write_text(path.read_text().replace("s0,0.0", "s0,0.5"))


def sweep(*keys_and_value):
    return setting("experiments", "caveman", *keys_and_value)


#: A row's first cell, the change, and the only experiment that it may touch.
CHANGES = {
    "Nothing": (lambda project: None, None),
    "The order of the config's keys": (reorder_keys, None),
    "Where graphslope is installed": (code(None), None),
    "The figures' style": (code("src/graphslope/plotting/figures/style.py"), None),
    "The code of the road figures": (code("src/graphslope/study/figures/road_maps.py"), TOWN),
    "The report's template": (code("src/graphslope/pipeline/report.html.j2"), None),
    "The code of aggregation": (code("scripts/aggregate.py"), None),
    "A solver": (code("src/graphslope/solvers/algorithms/admm.py"), None),
    "A claim": (setting("claims", "path_price", "below", 0.2), None),
    "`confidence`": (setting("confidence", 0.9), None),
    "`seed`": (setting("seed", 1), None),
    "A sweep's `sigma`": (sweep("sigma", 0.3), "caveman"),
    "A sweep's `replicates`": (sweep("replicates", 7), "caveman"),
    "A sweep's `estimators`": (sweep("estimators", ["lasso", "slope_tight"]), "caveman"),
    "A sweep's `levels_per_shard`": (sweep("levels_per_shard", 5), "caveman"),
    "A sweep's `theory`": (sweep("theory", "delta", 0.1), "caveman"),
    "A sweep's `graph`": (sweep("graph", "seed", 5), "caveman"),
    "A road experiment's `sigma`": (setting("experiments", TOWN, "sigma", 0.4), TOWN),
    "A new road experiment in `run`": (add_experiment, "new"),
    "A sweep's `fair`": (sweep("fair", "draws", 30), "caveman"),
    "An experiment's `rivals`": (sweep("rivals", "draws", 3), "caveman"),
    "The shapes' `widths`": (
        setting("experiments", "signal_shapes", "widths", [1]),
        "signal_shapes",
    ),
    "A segmentation's `fdr`": (setting("experiments", "districts", "fdr", "none"), "districts"),
    "A comparison's `folds`": (setting("experiments", "contest", "folds", 3), "contest"),
    "A part of a shapefile": (
        lambda p: (p.folder / "districts.cpg").write_text("utf-8"),
        "districts",
    ),
    "The contents of a `signal` file": (edit_signal, "sensors"),
}
TABLE = documented("reruns.md").partition("| Change |")[2].partition("\n\n")[0]
ROWS = dict(re.findall(r"(?m)^\| (.+?) \| (.*?) ?\|$", TABLE))


def test_every_documented_change_is_tried():
    assert ROWS.keys() == CHANGES.keys()


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_reruns_the_documented_rules_and_no_others(project, change):
    apply, experiment = CHANGES[change]
    apply(project)
    due = project.due()
    assert {rule for rule, _ in due} == set(re.findall(r"`(\w+)`", ROWS[change]))
    if experiment:
        others = {"caveman", "path", "sensors"} - {experiment}
        assert not any(log.rpartition("/")[2].split(".")[0] in others for _, log in due)


def test_each_documented_target_reaches_its_stage_and_stops(project):
    table = documented("reruns.md").partition("| Target |")[2].partition("\n\n")[0]
    rows = re.findall(r"(?m)^\| `(\w+)` \|.*\| `snakemake \1 -R (\w+)[\w ]*` \|$", table)
    assert len(rows) == 16
    for target, rule in rows:
        due = {name for name, _ in project.due(target, "-R", rule)}
        assert rule in due
        assert ("report" in due) == (target == "report")


def test_a_digest_covers_all_that_its_script_imported(study):
    logs = {
        log.stem: set(log.read_text().split()) for log in (study.folder / "spy").glob("*.imports")
    }
    assert {script.stem for script in (BUNDLE / "scripts").glob("*.py")} - logs.keys() == {
        "count_edges"
    }
    for script, modules in logs.items():
        covered = {
            ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
                ".__init__"
            )
            for path in reachable_files(BUNDLE / "scripts" / f"{script}.py")
            if path.is_relative_to(PACKAGE)
        }
        assert {name for name in modules if name.startswith("graphslope")} <= covered, script
    assert not {"sklearn", "matplotlib", "osmnx", "snakemake"} & logs["simulate"]


def test_cores_and_shard_sizes_change_no_byte(study, project):
    shards = {
        "levels_per_shard": 5,
        "monte_carlo_shards": 3,
        "fair": {"shards": 2},
        "rivals": {"shards": 2},
    }
    project.configure({"experiments": {"path": shards}})
    project.run("metrics", "weights", "fair", "rivals", "--cores", "1")
    assert len(list(project.results.glob("path/shards/*"))) == 1 + 3
    assert project.tables() == study.tables()


def test_more_replicates_and_estimators_keep_the_earlier_draws(study, project):
    estimators = ["slope_concomitant", "slope_mc", "slope", "lasso"]
    project.configure({"experiments": {"path": {"replicates": 9, "estimators": estimators}}})
    project.run("shards")
    before, after = (
        stored.load(p.results / "path/shards/0-11.parquet").table for p in (study, project)
    )
    kept = after.query("replicate < 6 and estimator != 'slope_concomitant'").reset_index(drop=True)
    assert len(after) == 2 * len(before)
    pd.testing.assert_frame_equal(kept, before, check_exact=True)


def test_a_download_stays_frozen_even_when_forced(study, project):
    project.run("graphs", "-R", "download")
    for original in study.results.glob("downloads/*"):
        assert (project.results / "downloads" / original.name).read_bytes() == original.read_bytes()


def test_a_sweep_on_a_file_finds_its_levels_and_then_rests(project):
    changes = {"graph": {"file": "edges $1.csv"}, "levels_per_shard": 6, "level_step": 3}
    project.configure({"run": ["<my> {graph}"], "experiments": {"<my> {graph}": changes}})
    project.run("shards", "metrics")
    metrics = pd.read_csv(project.results / plain_name("<my> {graph}") / "metrics.csv")
    assert metrics["sparsity"].unique().tolist() == list(range(0, 30, 3))
    assert project.due("metrics") == []
    project.configure({"experiments": {"<my> {graph}": {"sigma": 2}}})
    assert {rule for rule, _ in project.due("metrics")} == {"simulate", "aggregate"}
