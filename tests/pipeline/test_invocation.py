"""Profiles, working folders and modules, as Snakemake's users expect them."""

import re
import subprocess
import sys

import numpy as np
from support.project import GRAPHSLOPE, Project

from graphslope.pipeline.bundle import BUNDLE
from graphslope.pipeline.config import load_config
from graphslope.pipeline.sources import load_analyses
from graphslope.pipeline.stages import READING


def test_the_users_own_profiles_win_and_merge_and_nothing_is_left_here(tmp_path):
    profiles = {"slurm": "cores: 1\nconfig: [results=mine]", "later": "printshellcmds: true"}
    for name, text in profiles.items():
        (folder := tmp_path / "home" / "snakemake" / name).mkdir(parents=True)
        (folder / "config.yaml").write_text(text)
    (here := tmp_path / "here").mkdir()
    (overlay := tmp_path / "overlay.yaml").write_text("run: [path]")
    project = Project(here)
    project.command = [GRAPHSLOPE]
    project.environment = {"XDG_CONFIG_HOME": str(tmp_path / "home")}
    options = "--profile", "slurm", "--profile", "later", "--configfile", overlay
    output = project.run("graphs", *options, "--directory", "../there")
    assert re.search(r"Provided cores: 1\b", output)
    assert "Shell command: " in output
    assert (tmp_path / "there" / "mine" / "path" / "graph.parquet").exists()
    assert not list(here.iterdir())


def test_the_workflow_runs_as_a_module_of_another(tmp_path):
    (tmp_path / "config.yaml").write_text("samples: [a]")
    (tmp_path / "edges.csv").write_text("source,target\n0,1\n1,2\n2,3\n")
    sweep = {"graph": {"file": "edges.csv"}, "replicates": 2, "monte_carlo_shards": 1}
    config = {"run": ["fair"], "experiments": {"fair": sweep | {"monte_carlo_draws": 99}}}
    (tmp_path / "Snakefile").write_text(
        f"configfile: 'config.yaml'\nshell.prefix('set -e; ')\n"
        "rule mine:\n    output: touch('mine.txt')\n"
        f"module ours:\n    snakefile: {str(BUNDLE / 'Snakefile')!r}\n    config: {config}\n"
        "use rule * from ours as gs_*\n"
    )
    command = [sys.executable, "-m", "snakemake", "--cores", "2"]
    done = subprocess.run([*command, "gs_shards"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "results" / "fair" / "shards" / "0-3.parquet").exists()
    # An experiment keeps its target, although a newer stage has the same name.
    listing = subprocess.check_output([*command, "-n", "gs_fair"], cwd=tmp_path, text=True)
    assert "gs_theory_figures" in listing
    listing = subprocess.check_output([*command, "-n"], cwd=tmp_path, text=True)
    assert "mine.txt" in listing and "gs_all" not in listing


def test_the_reading_options_are_config_keys(tmp_path):
    rows = "".join(f"{i},{i},0,{v}\n" for i, v in enumerate([1, -7, "Ice", 4, 5]))
    (tmp_path / "values.csv").write_text("id,x,y,v\n" + rows)
    (tmp_path / "edges.csv").write_text("source,target\n0,1\n2,3\n")
    changes = {
        "graph": {"file": str(tmp_path / "edges.csv")},
        "signal": str(tmp_path / "values.csv"),
    }
    changes |= {"missing": [-7, "Ice"], "unmatched": "drop", "connect": True, "snap": None}
    for kind in ("denoise", "segment"):
        config = load_config(
            {"experiments": {"mine": changes | {"kind": kind}}}, [], is_module=True
        )
        settings = config["experiments"]["mine"]
        (problem,) = load_analyses({k: settings[k] for k in READING if k in settings}).problems
        np.testing.assert_equal(problem.values, [[1, np.nan, np.nan, 4]])
        assert problem.graph.edges.tolist() == [[0, 1], [2, 3], [1, 2]]
