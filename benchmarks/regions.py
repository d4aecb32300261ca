"""The segmenter: its error rates, its power, real series beside PELT, and its time."""

import json
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import ruptures

from benchmarks import noises, problems
from benchmarks.region_scores import cover, f1, recovery
from benchmarks.scaling import in_own_process, peak_mb
from graphslope.arrays import Floats
from graphslope.estimators.segmenter import GraphSegmenter
from graphslope.graph import Graph
from graphslope.seeds import stream
from graphslope.study.metrics import false_borders, true_levels

Row = dict[str, Any]
GRAPHS = ("path", "grid", "roads", "hubs")


def audit(fitted: GraphSegmenter, truth: Floats, mass: Floats | None = None) -> Row:
    """Counts of what a fit got wrong. A region's true level is the mean of the truth over it."""
    levels, borders = fitted.levels_, fitted.borders_
    true, wrong = (
        true_levels(truth, fitted.regions_, mass),
        false_borders(truth, fitted.regions_, borders, mass),
    )
    rises = true[borders["region_b"]] - true[borders["region_a"]]
    return {
        "confirmed": borders["confirmed"].sum(),
        "false_share": wrong.sum() / max(borders["confirmed"].sum(), 1),
        "levels": len(levels),
        "levels_covered": np.sum((levels["low"] <= true) & (true <= levels["high"])),
        "borders": len(borders),
        "borders_covered": np.sum((borders["low"] <= rises) & (rises <= borders["high"])),
    }


def error_rates(draws: int) -> Iterator[Row]:
    """`draws` with no jump, and half as many with six patches."""
    for name, noise in ((name, noise) for name in GRAPHS for noise in noises.NOISES):
        graph, rng = noises.graph_of(name), stream("error rates", name, noise)
        model, flat = GraphSegmenter(graph), np.zeros(graph.n_vertices)
        nulls = (noises.observe(graph, flat, noise, rng)[1] for _ in range(draws))
        alarms = [model.fit(y).borders_["confirmed"].any() for y in nulls]
        pairs = (
            noises.observe(graph, noises.patches(name, rng), noise, rng) for _ in range(draws // 2)
        )
        audits = pd.DataFrame(audit(model.fit(y), truth) for truth, y in pairs).mean()
        yield {
            "graph": name,
            "noise": noise,
            "false_alarms": np.mean(alarms),
            "confirmed": audits["confirmed"],
            "fdr": audits["false_share"],
            "level_coverage": audits["levels_covered"] / audits["levels"],
            "difference_coverage": audits["borders_covered"] / audits["borders"],
        }


def power(file: Path | None, draws: int) -> Iterator[Row]:
    name, streets = problems.streets(file)
    blocks, lattice = noises.blocks(), Graph.grid((64, 64))
    cases = {
        f"{name}, σ = 0.8": (streets, 0.8, lambda r: problems.infected(streets, r)[0]),
        f"{name}, σ = 0.4": (streets, 0.4, lambda r: problems.infected(streets, r)[0]),
        "discs, σ = 1": (lattice, 1.0, lambda r: noises.discs(stream("discs", r))),
        "overlapping discs, σ = 1": (
            lattice,
            1.0,
            lambda r: noises.discs(stream("discs", r), apart=False),
        ),
        "blocks, ratio 7": (Graph.grid(len(blocks)), blocks.std() / 7, lambda r: blocks),
    }
    for case, (graph, sigma, truth_of) in cases.items():
        rows = []
        for draw in range(draws):
            truth, started = truth_of(draw), time.perf_counter()
            y = truth + sigma * stream(case, draw).standard_normal(len(truth))
            fitted = GraphSegmenter(Graph.from_edges(graph.edges, len(truth))).fit(y)
            row = {"seconds": time.perf_counter() - started} | recovery(
                graph, truth, fitted.regions_
            )
            row |= {key: audit(fitted, truth)[key] for key in ("confirmed", "false_share")}
            rows.append(row | {"right_count": row["regions"] == row["true_regions"]})
        yield {"case": case, **pd.DataFrame(rows).mean()}


def real_series(folder: Path | None) -> Iterator[Row]:
    """`folder` has a CSV for each series, with values in its last column, and annotations.json."""
    if folder is None:
        return
    rows = []
    for name, marks in json.loads((folder / "annotations.json").read_bytes()).items():
        y = pd.read_csv(folder / f"{name}.csv").iloc[:, -1].to_numpy(float)
        marks, pelt = (
            list(marks.values()) if isinstance(marks, dict) else marks,
            ruptures.Pelt(jump=1),
        )
        found = {
            "GraphSegmenter": np.flatnonzero(np.diff(GraphSegmenter("path").fit(y).regions_)) + 1,
            "PELT": pelt.fit_predict((y - y.mean()) / y.std(), 2 * np.log(len(y)))[:-1],
            "no change": [],
        }
        for method, changes in found.items():
            rows.append((method, cover(marks, changes, len(y)), f1(marks, changes)))
    table = pd.DataFrame(rows, columns=["method", "cover", "f1"])
    yield from table.groupby("method", as_index=False).mean().to_dict("records")


def large(side: int) -> Iterator[Row]:
    for shape in ((side, side), (side * side,)):
        yield in_own_process(_time_large, shape)


def _time_large(shape: tuple[int, ...]) -> Row:
    rng = stream("large", len(shape))
    truth = noises.discs(rng, shape[0]) if len(shape) == 2 else noises.blocks(shape[0])
    y, started = truth + rng.standard_normal(len(truth)), time.perf_counter()
    fitted = GraphSegmenter(Graph.grid(shape)).fit(y)
    measured = {"seconds": time.perf_counter() - started, "peak_mb": peak_mb()}
    return {"shape": " × ".join(map(str, shape)), "regions": len(fitted.levels_)} | measured
