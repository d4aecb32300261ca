"""The command, the function and the kind of experiment give one answer."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.project import Project

from graphslope import InputError, compare
from graphslope.cli import main
from graphslope.commands import cores
from graphslope.pipeline.config import load_config

COMMAND = "compare path s.csv --by site --estimator smooth --estimator lasso --folds 3"
EXPERIMENT = {"kind": "compare", "graph": {"kind": "path"}, "signal": "s.csv", "by": ["site"]}
CLAIM = {"experiment": "mine", "statement": "It is so.", "metric": "mse", "below": 0}


@pytest.fixture(autouse=True)
def readings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng, time = np.random.default_rng(0), np.tile(np.arange(60), 3)
    table = pd.DataFrame({"site": np.repeat(["007", "<b>$x_$", "sparse"], 60), "time": time})
    table["u"] = (np.sin(time / 6) + rng.normal(0, 0.2, 180)).round(3)
    table["v"] = rng.normal(0, 0.2, 180).round(3)
    table.loc[122:, "u"] = np.nan
    table.to_csv("s.csv", index=False)
    return table


def test_the_command_gives_the_functions_numbers_on_any_cores(readings, capsys, monkeypatch):
    assert main(f"{COMMAND} --cores 1 -o one.csv --plot a.html".split()) == 4
    said = capsys.readouterr()
    assert "site 007, v: Nothing beats the mean" in said.out
    assert "not quite denoising" in said.out
    assert said.err.count("site sparse, u: 2 observed vertices cannot fill 3 folds") == 1
    page = Path("a.html").read_text()
    assert "&lt;b&gt;$x_$, u" in page
    # A worse rival is a line or, off the scale, an arrow; the best is always a line.
    assert 'fill="#D55E00"' in page and 'stroke="#0072B2"' in page

    monkeypatch.setattr(cores, "START_SECONDS", 0.0)
    assert main(f"{COMMAND} --cores 2 -o - --plot a.svg".split()) == 4
    text = capsys.readouterr().out
    assert text == Path("one.csv").read_bytes().decode()
    assert text.startswith("signal,estimator,error,difference,low,high,coverage,site")
    expected = compare("path", readings["u"][:60], estimators=["lasso", "smooth"], folds=3)
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(text)).iloc[:4, :7], expected)


def test_a_signal_that_fails_in_one_fold_is_skipped_whole(readings):
    readings.loc[123:, "u"] = np.nan
    readings.loc[122, "u"] = 1
    readings.assign(x=np.arange(180) % 7).to_csv("s.csv", index=False)
    assert main(f"{COMMAND} --column u --covariate x -o out.csv".split()) == 4
    assert set(pd.read_csv("out.csv")["site"]) == {"007", "<b>$x_$"}


@pytest.mark.parametrize("output", ["s.csv", "out.gpkg"])
def test_the_output_is_a_table_that_overwrites_no_input(output):
    before = Path("s.csv").read_bytes()
    assert main(f"{COMMAND} -o {output}".split()) == 1
    assert [path.read_bytes() for path in Path().iterdir()] == [before]


@pytest.mark.parametrize(
    ("changes", "cause"), [({"metric": "fdr"}, "must be mse"), ({"at": "tuned"}, "no at")]
)
def test_a_claim_that_could_never_be_decided_is_refused(changes, cause):
    claim = CLAIM | {"compare": ["slope", "lasso"]} | changes
    with pytest.raises(InputError, match=cause):
        load_config({"experiments": {"mine": EXPERIMENT}, "claims": {"one": claim}}, [])


def test_shards_give_the_commands_table_and_claims_get_verdicts(tmp_path):
    mine = EXPERIMENT | {"estimators": ["lasso", "smooth"], "folds": 3, "shards": 5}
    claims = {
        "holds": CLAIM | {"compare": ["smooth", "mean"], "relative": True},
        "fails": CLAIM | {"compare": ["mean", "lasso"]},
        "not run": CLAIM | {"compare": ["slope", "lasso"]},
    }
    project = Project(tmp_path)
    config = {"results": "out", "seed": 0, "run": ["mine"], "experiments": {"mine": mine}}
    project.configure(config | {"claims": claims})
    project.run("--cores", "1")

    assert main(f"{COMMAND} -o command.csv".split()) == 4
    assert Path("out/mine/comparison.csv").read_bytes() == Path("command.csv").read_bytes()
    assert len(pd.read_csv("out/mine/skipped.csv")) == 1
    verdicts = pd.read_csv("out/claims.csv").query("experiment == 'mine'").set_index("claim")
    assert verdicts["verdict"].to_dict() == {name: name for name in claims}
    errors = pd.read_csv("command.csv").groupby("estimator")["error"].mean()
    assert verdicts["difference"]["holds"] == pytest.approx(errors["smooth"] / errors["mean"] - 1)
    report = Path("out/report.html").read_text()
    assert "&lt;b&gt;$x_$, v.</b> Nothing beats the mean" in report
    assert "the paper&#39;s claims that we tested" not in report
    assert "<b>No evidence</b> for not run." in report
