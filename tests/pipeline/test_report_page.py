"""How the report opens for each kind of run, and what it says of the claims that were not run."""

import os
import re
import subprocess
import sys
from html import unescape
from pathlib import Path

import pandas as pd
import pytest

from graphslope.pipeline import report
from graphslope.pipeline.bundle import BUNDLE
from graphslope.pipeline.config import load_config
from graphslope.pipeline.plan import Plan


@pytest.fixture
def render(project, monkeypatch):
    """Return a function that renders the study's report under an overlay, without a new run."""
    monkeypatch.chdir(project.folder)

    def render_under(**overlay):
        plan = Plan(load_config(overlay, []))
        claims = pd.read_csv(project.results / "claims.csv")
        claims.loc[~claims["experiment"].isin(plan.config["run"]), "verdict"] = "not run"
        claims.to_csv(project.results / "claims.csv", index=False)
        return report.render(plan)

    return render_under


def not_run(page):
    lines = re.findall('(?s)<p class="not-run">(.*?)</p>', page)
    return [" ".join(unescape(re.sub("<.*?>", "", line)).split()) for line in lines]


@pytest.mark.parametrize(
    ("run", "opening", "figure"),
    [
        (["sensors", "districts"], "The estimate runs from", "sensors: estimates"),
        (["districts"], "districts – cases: 1 border is confirmed", "districts: regions"),
        (["contest"], "contest – Something beats the mean in 1", "contest: comparison"),
        (["sensors", "signal_shapes"], "Of 2 combinations", "signal_shapes: shapes"),
    ],
)
def test_without_a_sweep_the_first_finding_has_its_own_figure(render, run, opening, figure):
    page = render(run=run)
    (first,) = re.findall("<p>(.*)</p>", page.partition("<figure>")[0])
    assert opening in first
    figures = re.findall(' alt="(.*?)"', page)
    assert (figures[0], len(figures)) == (figure, len(run))
    assert "Verdicts" not in page
    assert "<td>nan" not in page
    assert ("Departures" in page) == ("signal_shapes" in run)


def test_make_paris_is_offered_only_where_it_would_add_to_this_run(render, project, monkeypatch):
    start = "Not run: 18 claims on minnesota and paris. Add those to the list run in the config"
    end = "; paris will need a download."
    assert not_run(render()) == [f"{start}{end}"]
    monkeypatch.setattr(report, "BUNDLE", project.folder)
    assert not_run(render()) == [f"{start}, or for paris type make paris{end}"]
    assert not_run(render(seed=1)) == [f"{start}{end}"]


def test_make_paris_adds_paris_to_a_finished_run_and_reruns_nothing_else(project):
    place = {"graph": {"place": "Lutetia"}}
    arguments = (
        f'ARGS=--snakefile {BUNDLE / "Snakefile"} -n --config "experiments={{paris: {place}}}"'
    )
    command = ["make", "-f", BUNDLE / "Makefile", "--old-file", "install", "paris", "CORES=1"]
    listing = subprocess.check_output(
        [*command, f"BIN={Path(sys.executable).parent}", arguments],
        cwd=project.folder,
        # Under `make test`, this would hand down that command's own ARGS.
        env=os.environ | {"MAKEFLAGS": ""},
        text=True,
    )
    logs = {Path(log).name for log in re.findall("(?m)^    log: (.*)", listing)}
    (download,) = (log for log in logs if "Lutetia" in log)
    assert {log.split(".")[0] for log in logs - {download}} == {"paris", "claims", "report"}
