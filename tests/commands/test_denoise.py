import csv
import json
import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from matplotlib.image import imread
from support.pages import noise
from support.project import GRAPHSLOPE, documented

from graphslope import Graph, GraphDenoiser, GraphLasso, GraphSlope
from graphslope.cli import main
from graphslope.options import RULES
from graphslope.pipeline.config import load_config
from graphslope.weights import named

IDS = ["00123", "NA", "9007199254740993", "=1+1", "@cmd", "-5", "é, ü", "h"]
PICTURES = ("regions", "areas", "series", "joint", "sensors", "panel", "image")
VALUES = [0.1, -0.2, 0.3, 0.0, 5.2, 4.9, 5.3, 4.8]


@pytest.fixture(autouse=True)
def files(in_an_empty_folder):
    pd.DataFrame({"source": IDS[:-1], "target": IDS[1:], "w": 2.0}).to_csv("edges.csv", index=False)
    table = pd.DataFrame({"id": IDS, "value": VALUES, "lon": np.arange(8) / 9, "lat": 45.0})
    table[::-1].to_csv("signal.csv", index=False)
    table.drop(index=2).to_csv("gappy.csv", index=False)
    table[["id", "value"]].assign(precision=np.arange(1, 9)).to_csv("plain.csv", index=False)


def denoise(arguments):
    assert main(["denoise", *arguments.split(), "-o", "out.csv"]) == 0
    with Path("out.csv").open(newline="") as file:
        return pd.DataFrame(csv.DictReader(file))


def test_the_table_holds_the_estimators_answer_under_inert_labels(capsys):
    table, fitted = denoise("edges.csv signal.csv"), GraphSlope(Graph.grid(8)).fit(VALUES)
    assert list(table) == ["node", "observed", "estimate", "region"]
    assert table["node"].tolist() == [*IDS[:3], "'=1+1", "'@cmd", *IDS[5:]]
    assert list(map(float, table["estimate"])) == fitted.coef_.tolist()
    assert re.search(r"\n  σ = .*, α = .*, \d regions, .*gap ", capsys.readouterr().out)


@pytest.mark.parametrize(
    ("signal", "estimator", "is_counted"),
    [
        ("wave", "lasso", True),
        ("steps", "auto", True),
        ("wave", "auto", False),
        ("steps", "smooth", False),
    ],
)
def test_only_flat_patches_are_counted(signal, estimator, is_counted, capsys):
    wave = np.sin(np.arange(200) / 12)
    truth = 10 * (wave if signal == "wave" else np.sign(wave + 0.1))
    pd.DataFrame({"value": truth + noise(200)}).to_csv("series.csv", index=False)
    denoise(f"path series.csv --estimator {estimator}")
    assert ("jumps," in capsys.readouterr().out) == is_counted


@pytest.mark.parametrize(("estimator", "is_counted"), [("lasso", True), ("auto", False)])
def test_joint_blends_are_not_counted(estimator, is_counted, capsys):
    waves = 10 * np.sin(np.arange(200) / 12) + noise(2, 200)
    pd.DataFrame({"a": waves[0], "b": waves[1]}).to_csv("series.csv", index=False)
    denoise(f"path series.csv --joint --estimator {estimator}")
    assert ("jumps," in capsys.readouterr().out) == is_counted


def test_the_options_reach_the_estimator():
    options = "--estimator lasso --sigma 0.3 --weights practical"
    options += " --edge-weight w --weight-column precision"
    graph = Graph.from_edges(Graph.grid(8).edges, edge_weights=[2] * 7)
    for refit in (False, True):
        model = GraphLasso(
            graph, sigma=0.3, weights="practical", refit=refit, vertex_weights=np.arange(1, 9)
        )
        table = denoise(f"edges.csv plain.csv {options} {'--refit' * refit}")
        np.testing.assert_allclose(table["estimate"].astype(float), model.fit(VALUES).coef_)
    assert set(RULES) == {"sure", *named.RULES}


def test_auto_shows_its_risks_and_the_jumps_point_to_segment(capsys):
    table = denoise("edges.csv signal.csv --estimator auto --jumps jumps.csv")
    np.testing.assert_allclose(
        table["estimate"].astype(float), GraphDenoiser("path").fit(VALUES).coef_
    )
    out, err = capsys.readouterr()
    assert re.search(r"estimated risks: \w+ \S+, \w+ ", out)
    assert err.count("graphslope segment") == 1
    denoise("edges.csv signal.csv --estimator smooth")
    assert "jumps" not in capsys.readouterr().err


def test_a_gap_is_flagged_and_the_other_outputs_agree():
    table = denoise("edges.csv gappy.csv --jumps jumps.csv")
    assert table.query("filled == 'True'")[["node", "observed"]].to_numpy().tolist() == [
        [IDS[2], ""]
    ]
    jumps = pd.read_csv("jumps.csv")
    assert jumps.iloc[0].tolist() == [
        "'=1+1",
        "'@cmd",
        pytest.approx(np.diff(table["estimate"].astype(float))[3]),
    ]
    assert len(jumps) == table["region"].nunique() - 1


def test_geojson_has_a_point_a_vertex_and_a_line_a_jump():
    table = denoise("edges.csv signal.csv --geojson map.json")
    features = json.loads(Path("map.json").read_bytes())["features"]
    assert features[3]["geometry"] == {"type": "Point", "coordinates": [pytest.approx(3 / 9), 45]}
    assert features[3]["properties"]["node"] == "=1+1"
    assert len(features) == 8 + table["region"].nunique() - 1


@pytest.mark.parametrize(
    "inputs", ["edges.csv signal.csv", "path plain.csv", "pieces.txt plain.csv"]
)
def test_a_map_a_line_and_a_layout_are_drawn(inputs):
    pd.DataFrame({"source": IDS[:6], "target": [*IDS[1:3], IDS[0], *IDS[5:]]}).to_csv(
        "pieces.txt", index=False
    )
    denoise(f"{inputs} --plot plot.png")
    assert np.ptp(imread("plot.png")[..., :3], axis=2).max() > 0.3, "the picture has no colour"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("edges.csv absent.csv -o out.csv", "absent.csv"),
        ("edges.csv signal.csv -o out.csv --column valeu", "valeu"),
        ("edges.csv signal.csv -o out.csv --sigma -1", "sigma is -1"),
        ("edges.csv signal.csv -o signal.csv", "would overwrite an input"),
        ("edges.csv signal.csv -o out.csv --plot plot.txt", "must end in"),
        ("edges.csv signal.csv -o out.csv --plot edges.csv/plot.png", "edges.csv"),
        ("edges.csv plain.csv -o out.csv --geojson map.json", "needs coordinates"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_no_file(capsys, arguments, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert main(["denoise", *arguments.split()]) == 1
    assert message in capsys.readouterr().err.splitlines()[-1]
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_init_writes_the_commented_config_but_never_over_one():
    assert main(["init"]) == 0
    written = yaml.safe_load(Path("config.yaml").read_bytes())["defaults"]
    assert load_config({}, []) == load_config({}, [], is_module=True)
    assert written == load_config({}, [])["defaults"]
    assert "fdr: 0.1 # the false discovery rate" in Path("config.yaml").read_text()
    Path("config.yaml").write_text("seed: 1")
    assert main(["init"]) == 1
    assert Path("config.yaml").read_text() == "seed: 1"


def test_the_tutorial_runs_and_prints_what_it_shows():
    environment = os.environ | {"PATH": f"{GRAPHSLOPE.parent}:{os.environ['PATH']}"}
    output = ""
    for language, block in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", documented("tutorial.md")):
        if language == "text":
            assert all(line in output for line in block.splitlines())
        else:
            command = {"sh": ["bash", "-ec"], "python": ["python", "-c"]}[language]
            output = subprocess.check_output([*command, block], env=environment, text=True)
    assert min(Path(f"{name}.png").stat().st_size for name in PICTURES) > 10_000
