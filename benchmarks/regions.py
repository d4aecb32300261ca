"""The segmenter: its error rates, its power, and its time."""

import time
import warnings
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import noises, problems
from benchmarks.hard_noises import HARD_NOISES, Draw, smooth_field
from benchmarks.plain import PLAIN
from benchmarks.region_scores import recovery
from benchmarks.scaling import in_own_process, peak_mb
from graphslope import GraphSegmenter
from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.seeds import stream
from graphslope.study.simulations.metrics import false_borders, true_levels

Row = dict[str, Any]
GRAPHS = ("path", "grid", "roads", "hubs")
NOISES = (*noises.NOISES, *HARD_NOISES)
#: The laws of the factor, of mean 1, by which an area's rate departs from the true one.
EXCESSES = {
    "gamma": lambda rng, n: rng.gamma(16, 1 / 16, n),
    "lognormal": lambda rng, n: rng.lognormal(-(0.4**2) / 2, 0.4, n),
    "false zeros": lambda rng, n: (rng.random(n) > 0.05) / 0.95,
}


def audit(fitted: GraphSegmenter, truth: Floats, mass: Floats | None = None) -> Row:
    """Count what a fit got wrong. A region's true level is the mean of the truth over it."""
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


def observe(name: str, shape: Floats, noise: str, rng: np.random.Generator) -> Draw:
    graph = noises.graph_of(name)
    if noise in HARD_NOISES:
        return HARD_NOISES[noise](graph, shape, rng)
    return Draw(*noises.observe(graph, shape, noise, rng))


def audited(name: str, draw: Draw) -> Row:
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        fitted = GraphSegmenter(noises.graph_of(name), **draw.options).fit(draw.values)
    return audit(fitted, draw.truth, draw.options.get("exposure"))


def error_rates(draws: int) -> Iterator[Row]:
    """Measure error rates on `draws` signals with no jump, and half as many with six patches."""
    for noise, name in product(NOISES, GRAPHS):
        rng, flat = stream("error rates", name, noise), np.zeros(noises.graph_of(name).n_vertices)
        nulls = pd.DataFrame(audited(name, observe(name, flat, noise, rng)) for _ in range(draws))
        shapes = (noises.patches(name, rng) for _ in range(draws // 2))
        audits = pd.DataFrame(
            audited(name, observe(name, truth, noise, rng)) for truth in shapes
        ).mean()
        yield {
            "noise": noise,
            "graph": name,
            "false_alarms": np.mean(nulls["confirmed"] > 0),
            "left_whole": np.mean(nulls["borders"] == 0),
            "null_coverage": np.mean(nulls["levels_covered"] / nulls["levels"]),
            "borders": audits["borders"],
            "confirmed": audits["confirmed"],
            "fdr": audits["false_share"],
            "level_coverage": audits["levels_covered"] / audits["levels"],
            "difference_coverage": audits["borders_covered"] / audits["borders"],
        }


def count_map(truth: str, excess: str, rng: np.random.Generator) -> Row:
    """Audit a map of 150 areas whose rates are "flat", in two "halves" or "gradual"."""
    points, exposure = rng.random((150, 2)), rng.lognormal(3.5, 1, 150)
    graph = Graph.from_points(points)
    rate = {
        "flat": np.ones(150),
        "halves": 1.0 + (points[:, 0] > 0.5),
        "gradual": np.exp(0.4 * smooth_field(graph, rng, 6)),
    }[truth]
    cases = rng.poisson(exposure * rate * EXCESSES[excess](rng, 150))
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return audit(GraphSegmenter(graph, exposure=exposure).fit(cases), rate, exposure)


def count_maps(draws: int) -> Iterator[Row]:
    """Measure the error rates on small maps of overdispersed counts."""
    for truth, excess in product(("flat", "halves", "gradual"), EXCESSES):
        rng = stream("count maps", truth, excess)
        audits = pd.DataFrame(count_map(truth, excess, rng) for _ in range(draws)).mean()
        yield {
            "truth": truth,
            "excess": excess,
            "borders": audits["borders"],
            "confirmed": audits["confirmed"],
            "fdr": audits["false_share"],
            "level_coverage": audits["levels_covered"] / audits["levels"],
        }


def plain_changes(draws: int) -> Iterator[Row]:
    """The share of the true jumps that have a border within an edge, and a confirmed one."""
    for case in PLAIN:
        rows = [plain_change(case, stream("plain", case, draw)) for draw in range(draws)]
        yield {"case": case, **pd.DataFrame(rows).mean()}


def plain_change(case: str, rng: np.random.Generator) -> Row:
    graph, draw = PLAIN[case](rng)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        fitted = GraphSegmenter(graph, **draw.options).fit(draw.values)
    kept, sides = fitted.borders_.query("confirmed"), np.sort(fitted.regions_[graph.edges])
    is_kept = np.isin(sides @ [1 << 32, 1], kept["region_a"] * (1 << 32) + kept["region_b"])
    jumps = graph.edges[graph.differences(draw.truth) != 0]
    shares = (
        np.isin(jumps, graph.edges[cut]).any(axis=1).mean()
        for cut in (np.ptp(sides, 1) > 0, is_kept)
    )
    return dict(zip(("shown", "confirmed"), shares, strict=True)) | {"regions": len(fitted.levels_)}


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
