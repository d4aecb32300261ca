"""Series beside ruptures: real ones with known changes, and the time for long and many."""

import json
import tempfile
import time
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from subprocess import run
from sys import executable
from typing import Any

import numpy as np
import pandas as pd
import ruptures

from benchmarks.lines import fitted
from benchmarks.region_scores import cover, f1
from graphslope.arrays import Floats
from graphslope.seeds import stream

Row = dict[str, Any]
#: For each statistic, how many points from a planted change a border may lie and still find it.
MARGINS = {"median": 5, "spread": 15}


def changes_in(y: Floats) -> dict[str, list[int]]:
    """PELT is on the standardised series, with a penalty of 2 log n."""
    pelt = ruptures.KernelCPD("linear", min_size=2).fit((y - y.mean()) / y.std())
    return {
        "segment": fitted(y, fdr=None).borders_["at"].tolist(),
        "PELT": pelt.predict(pen=2 * np.log(len(y)))[:-1],
        "no change": [],
    }


def annotated(folder: Path | None) -> Iterator[Row]:
    """`folder` has a CSV for each series, with values in its last column, and annotations.json."""
    if folder is None:
        return
    rows = []
    for name, marks in json.loads((folder / "annotations.json").read_bytes()).items():
        y = pd.read_csv(folder / f"{name}.csv").iloc[:, -1].interpolate().to_numpy(float)
        marks = list(marks.values()) if isinstance(marks, dict) else marks
        for method, changes in changes_in(y).items():
            rows.append((method, cover(marks, changes, len(y)), f1(marks, changes)))
    table = pd.DataFrame(rows, columns=["method", "cover", "f1"])
    yield from table.groupby("method", as_index=False).mean().to_dict("records")


def genomes(folder: Path | None) -> Iterator[Row]:
    """`folder` has signals.csv.gz, and labels.csv with each stretch's start, end and changes."""
    if folder is None:
        return
    signals, labels = (
        pd.read_csv(folder / name, dtype={"sequence": str})
        for name in ("signals.csv.gz", "labels.csv")
    )
    rows = []
    for name, y in signals.groupby("sequence")["signal"]:
        for method, changes in changes_in(y.to_numpy()).items():
            for label in labels[labels["sequence"] == name].itertuples():
                excess = sum(label.start <= at < label.end for at in changes) - label.changes
                rows.append((method, excess != 0, excess > 0, excess < 0))
    table = pd.DataFrame(rows, columns=["method", "wrong", "too_many", "too_few"])
    yield from table.groupby("method", as_index=False).mean().to_dict("records")


def timings(file: Path | None, draws: int) -> Iterator[Row]:
    """Plant a change at a random place in the middle half of each column of real timings.

    From there on they are 3% slower, for the median, or three times as scattered, for the spread.
    The rival is PELT with a Gaussian kernel, which sees a change of either.
    """
    if file is None:
        return
    rows = []
    for (name, column), draw in product(pd.read_csv(file).items(), range(draws)):
        y, median = column.to_numpy(float), column.median()
        at = stream("timings", name, draw).integers(len(y) // 4, 3 * len(y) // 4)
        for statistic, later in {"median": 1.03 * y, "spread": median + 3 * (y - median)}.items():
            planted = np.r_[y[:at], later[at:]]
            for method, borders in _timing_borders(planted, statistic).items():
                is_near = abs(borders["at"] - at) <= MARGINS[statistic]
                confirmed = borders["confirmed"][is_near].any() if "confirmed" in borders else None
                rows.append((statistic, method, is_near.any(), confirmed, np.sum(~is_near)))
    table = pd.DataFrame(rows, columns=["change", "method", "found", "confirmed", "other_borders"])
    table = table.astype({"confirmed": float})
    yield from table.groupby(["change", "method"], as_index=False).mean().to_dict("records")


def _timing_borders(y: Floats, statistic: str) -> dict[str, pd.DataFrame]:
    kernel = ruptures.KernelCPD("rbf").fit((y - y.mean()) / y.std())
    return {
        "segment --statistic": fitted(y, statistic=statistic).borders_,
        "segment": fitted(y).borders_,
        "kernel PELT": pd.DataFrame({"at": kernel.predict(pen=2 * np.log(len(y)))[:-1]}),
    }


def long_series(lengths: list[int]) -> Iterator[Row]:
    """Time series with a step about every 1,000 points. PELT slows as steps grow rarer."""
    for n in lengths:
        rng = stream("long", n)
        y = rng.normal(rng.normal(0, 2, n)[np.cumsum(rng.random(n) < 1e-3)])
        work = {
            "KernelCPD": lambda y=y: (
                ruptures.KernelCPD("linear").fit(y).predict(pen=3 * np.log(len(y)))
            ),
            "flat": lambda y=y: fitted(y, trend="flat").levels_,
            "defaults": lambda y=y: fitted(y).levels_,
        }
        for name, task in work.items():
            started = time.perf_counter()
            regions = len(task())
            yield {
                "n": n,
                "method": name,
                "seconds": time.perf_counter() - started,
                "regions": regions,
            }


def many_series(count: int) -> Iterator[Row]:
    """Time the whole command on two cores, files included. Half of the series step."""
    rng, (station, month) = stream("many"), np.indices((count, 120)).reshape(2, -1)
    value = rng.normal(3 * (station % 2) * (month > rng.integers(20, 100, count)[station]))
    with tempfile.TemporaryDirectory() as folder:
        table = pd.DataFrame({"station": station, "time": month, "value": value.round(3)})
        table.to_csv(Path(folder) / "in.csv", index=False)
        arguments = "segment path in.csv --by station -o out.csv --borders borders.csv --cores 2"
        started = time.perf_counter()
        command = [str(Path(executable).with_name("graphslope")), *arguments.split()]
        run(command, cwd=folder, check=True, capture_output=True)
        seconds, borders = time.perf_counter() - started, pd.read_csv(Path(folder) / "borders.csv")
    yield {"series": count, "seconds": seconds, "confirmed": borders["confirmed"].sum()}
