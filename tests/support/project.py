"""Disposable projects, and a tiny study to run in them."""

import os
import re
import subprocess
import sys
from pathlib import Path

import yaml
from support.forked import run_forked

from graphslope.pipeline.bundle import BUNDLE
from graphslope.pipeline.config import merged

GRAPHSLOPE = Path(sys.executable).with_name("graphslope")
TOWN = 'Saint-Étienne\'s "$HOME", b>&`x`'
TINY = {
    "results": 'my "résultats" $PATH',
    "run": ["caveman", "path", TOWN, "sensors", "districts", "signal_shapes", "contest"],
    "experiments": {
        "caveman": {"graph": {"cliques": 3, "clique_size": 4, "rewiring": 0.2}},
        "path": {"graph": {"vertices": 12}},
        TOWN: {"kind": "roads", "graph": {"place": TOWN, "keep_arcs": True}, "sigma": 0.3},
        "sensors": {"graph": {"file": "edges $1.csv"}, "signal": "mesures d'été.csv"},
        "districts": {
            "kind": "segment",
            "graph": {"file": "districts.shp", "contiguity": "rook"},
            "columns": ["cases"],
            "exposure": "people",
            "format": "gpkg",
        },
        "contest": {
            "kind": "compare",
            "graph": {"file": "edges $1.csv"},
            "signal": "levels.csv",
            "estimators": ["smooth"],
            "shards": 1,
        },
        "signal_shapes": {"graph": {"rows": 8, "columns": 8}},
    },
    "defaults": {
        "sweep": {
            "replicates": 6,
            "levels_per_shard": 12,
            "monte_carlo_draws": 20_000,
            "monte_carlo_shards": 1,
            "tight_draws": 4000,
            "theory": {"event_draws": 4000, "replicates": 3},
            "sensitivity": {"replicates": 2},
            "fair": {"draws": 40, "alphas": {"count": 5}},
            "rivals": {"draws": 2, "segmenter_draws": 4},
        },
        "shapes": {"widths": [0, 4], "sigmas": [0.5], "replicates": 2},
        "roads": {
            "replicates": 2,
            "infection": {"sources": 2, "rounds": 4},
            "alphas": {"count": 9, "log10_min": -3, "log10_max": 0},
            "rivals": {"draws": 1, "segmenter_draws": 2},
        },
    },
}


class Project:
    """A working folder. Its runs are forked, unless it is given a `command` to start afresh."""

    def __init__(self, folder):
        self.folder = Path(folder)
        self.results = self.folder / TINY["results"]
        self.environment = {}
        self.command = None

    def configure(self, changes):
        path = self.folder / "config.yaml"
        current = yaml.safe_load(path.read_bytes()) if path.exists() else {}
        path.write_text(yaml.safe_dump(merged(current, changes), sort_keys=False))

    def run(self, *arguments, succeeds=True):
        environment = os.environ | self.environment
        if self.command:
            done = subprocess.run(
                [*self.command, "run", *arguments],
                cwd=self.folder,
                env=environment,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
            )
            status, output = done.returncode, done.stdout
        else:
            status, output = run_forked(["run", *arguments], self.folder, environment)
        assert (status == 0) == succeeds, output[-6000:]
        return output

    def due(self, *arguments):
        """The rule and log of each job that a run would start."""
        listing = self.run(*arguments, "--dry-run")
        return re.findall(
            r"(?m)^(?:local)?(?:rule|checkpoint) (\w+):\n(?:    .*\n)*?    log: (.*)", listing
        )

    def tables(self):
        paths = [*self.results.glob("*.csv"), *self.results.glob("*/*.csv")]
        return {
            str(p.relative_to(self.results)): p.read_bytes()
            for p in paths
            if p.parent.name != "provenance"
        }


def documented(page):
    return (BUNDLE / "docs" / page).read_text()
