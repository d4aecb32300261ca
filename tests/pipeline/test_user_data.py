"""The experiments on a user's own data give what the commands give."""

import json
import re

import numpy as np
import pandas as pd
from support.pages import Page, write_panel
from support.project import Project

from graphslope.cli import main


def test_shards_divide_the_analyses_and_give_the_commands_tables(tmp_path, monkeypatch):
    rng, days = np.random.default_rng(0), pd.date_range("2020", periods=70)
    table = pd.DataFrame({"site": np.repeat(["a", "<b>", "void", "007"], 70)})
    table["date"], table["crew"], table["flat"] = np.tile(days, 4), rng.choice(["x", "y"], 280), 1
    table["u"] = rng.normal(size=280) + 6 * (table["date"] > days[40]) + (table["crew"] == "y")
    table["v"] = rng.normal(size=280)
    table.loc[table["site"] == "void", ["u", "v"]] = np.nan
    table.to_csv(tmp_path / "s.csv", index=False)
    # Uneven, with the newest first, and in a spelling that has to be given.
    uneven = table.query("site == 'a' and date.dt.day % 4 > 0")[["date", "u", "v"]][::-1]
    uneven.to_csv(tmp_path / "a.csv", index=False, date_format="day%j/%Y")
    one = {"kind": "segment", "signal": "s.csv", "by": ["site"], "shards": 3}
    one |= {"covariates": ["crew", "flat"], "season": "week"}
    two = {"signal": "a.csv", "joint": True, "estimator": "field", "intervals": True}
    two |= {"time": "date", "time_format": "day%j/%Y"}
    three = {"kind": "segment", "signal": "a.csv", "statistic": "median", "shards": 1}
    three |= {"time": "date", "time_format": "day%j/%Y"}
    experiments = {"one": one, "two": two, "three": three}
    experiments = {
        name: changes | {"graph": {"kind": "path"}} for name, changes in experiments.items()
    }
    project = Project(tmp_path)
    run = ["one", "three"]
    project.configure({"results": "out", "seed": 0, "run": run, "experiments": experiments})
    project.run("all", "out/two/estimates.csv", "out/two/answer.html", "--cores", "1")

    monkeypatch.chdir(tmp_path)
    segment = "segment path s.csv --by site --covariate crew --covariate flat --season week"
    outputs = "-o one/estimates.csv --regions one/regions.csv --borders one/borders.csv"
    assert main(f"{segment} {outputs}".split()) == 4
    denoise = "denoise path a.csv --joint --estimator field --intervals --time-format day%j/%Y"
    assert main(f"{denoise} -o two/estimates.csv".split()) == 0
    out, written = tmp_path / "out", [*tmp_path.glob("one/*"), *tmp_path.glob("two/*")]
    assert len(written) == 4
    for path in written:
        assert path.read_bytes() == (out / path.relative_to(tmp_path)).read_bytes(), path

    shards = [len(pd.read_parquet(out / "one" / "segmented" / f"{i}.parquet")) for i in range(3)]
    assert shards == [2, 2, 2]
    summary, effects = pd.read_csv(out / "one/summary.csv"), pd.read_csv(out / "one/effects.csv")
    assert summary["season"].tolist() == [7] * 6
    assert summary["notes"].str.contains("'flat' is left out").all()
    assert effects["site"].tolist() == summary["site"].tolist()
    assert pd.read_csv(out / "one/skipped.csv")["analysis"].tolist() == [
        "site void, u",
        "site void, v",
    ]
    notes = json.loads((out / "logs/regions/one.json").read_bytes())["notes"]
    assert ["left out" in notes[0], notes[1].startswith("skipped site void")] == [True, True]
    page = (out / "report.html").read_text()
    assert re.search(
        r"<p>one – A (border|change) is confirmed in \d of 6 ", page.partition("<figure>")[0]
    )
    assert all(
        text in page for text in ("&lt;b&gt;, u", "007, v", "Skipped: 2", "Median [interval]")
    )


def test_a_panel_gives_the_commands_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_panel()
    panel = {"graph": {"kind": "nearest"}, "signal": "panel.csv", "time": "date"}
    experiments = {"air": panel | {"estimator": "field", "intervals": True, "shards": 1}}
    project = Project(tmp_path)
    project.configure({"results": "out", "seed": 0, "run": ["air"], "experiments": experiments})
    project.run("all", "--cores", "1")
    denoise = "denoise nearest panel.csv --time date --estimator field --intervals -o air.csv"
    assert main(denoise.split()) == 0
    assert (tmp_path / "air.csv").read_bytes() == (tmp_path / "out/air/estimates.csv").read_bytes()
    times = Page(tmp_path / "out/air/answer.html").forms[0]["times"]
    assert times["isDated"] and times["text"][0] == "01 Mar 2024"
