"""Outputs: in the format named, through links, and checked before the work."""

import io
import json
from pathlib import Path

import pandas as pd
import pytest

from graphslope.cli import main
from graphslope.commands import analysing
from graphslope.denoising import task

TABLE = "id,v\n=1+1,0.1\n007,0.3\nc,5.2\nd,NA\ne,4.9\n"


@pytest.fixture(autouse=True)
def signal(in_an_empty_folder):
    Path("s.csv").write_text(TABLE)


def denoise(options):
    return main(f"denoise path s.csv --estimator lasso {options}".split())


@pytest.mark.parametrize(
    ("name", "read", "first"),
    [
        ("o.xlsx", lambda path: pd.read_excel(path, dtype={"node": str}), "=1+1"),
        ("o.parquet", pd.read_parquet, "=1+1"),
        ("o.json", lambda path: pd.DataFrame(json.loads(Path(path).read_bytes())), "=1+1"),
        ("o.tsv", lambda path: pd.read_csv(path, sep="\t"), "'=1+1"),
        ("o.csv.gz", pd.read_csv, "'=1+1"),
    ],
)
def test_the_format_is_the_one_named_and_text_stays_text(name, read, first):
    assert denoise("-o o.csv") == denoise(f"-o {name}") == 0
    table = read(name)
    assert table["node"].tolist() == [first, "007", "c", "d", "e"]
    pd.testing.assert_frame_equal(
        table.iloc[:, 1:], pd.read_csv("o.csv").iloc[:, 1:], check_dtype=False
    )


def test_dashes_are_the_standard_streams(capsys, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(TABLE.encode())))
    assert main(["denoise", "path", "-", "-o", "-"]) == 0
    out, err = capsys.readouterr()
    assert pd.read_csv(io.StringIO(out)).shape == (5, 5)
    assert err.startswith("v: The estimate runs from ")
    assert [path.name for path in Path().iterdir()] == ["s.csv"]


def test_a_link_is_written_through_and_a_mode_is_kept():
    (target := Path("kept/real")).parent.mkdir()
    target.touch(0o600)
    Path("o.csv").symlink_to(target)
    assert denoise("-o o.csv") == 0
    assert Path("o.csv").is_symlink()
    assert (target.read_text()[:4], target.stat().st_mode & 0o777) == ("node", 0o600)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-o frozen.csv", "frozen.csv is read-only"),
        ("-o shut/o.csv", "it is read-only"),
        ("-o o.csv --plot s.csv/new/p.png", "cannot write s.csv/new/p.png"),
        ("-o alias.csv", "would overwrite an input"),
        ("-o twin.csv", "would overwrite an input"),
        ("-o loop.csv", "leads back to itself"),
        ("-o new --plot new/p.png", "both an output and the folder"),
        ("-o - --jumps -", "only one output"),
        ("-o o.csv --jumps j.xls", "cannot be written so"),
    ],
)
def test_a_bad_output_is_found_before_the_work(capsys, monkeypatch, options, message):
    monkeypatch.delattr(task, "denoise")
    Path("frozen.csv").touch(0o444)
    Path("shut").mkdir(0o555)
    Path("alias.csv").symlink_to("s.csv")
    Path("twin.csv").hardlink_to("s.csv")
    Path("loop.csv").symlink_to("loop.csv")
    before = set(Path().rglob("*"))
    assert denoise(options) == 1
    assert message in capsys.readouterr().err
    assert (set(Path().rglob("*")), Path("s.csv").read_text()) == (before, TABLE)


@pytest.mark.parametrize("options", ["-o o.xlsx", "-o o.csv --jumps j.xlsx"])
def test_a_name_that_a_sheet_cannot_hold_is_found_before_the_work(capsys, monkeypatch, options):
    monkeypatch.setattr(analysing, "run_all", None)
    Path("s.csv").write_text(TABLE.replace("007", "0\x027"))
    assert denoise(options) == 1
    assert "control character" in capsys.readouterr().err
