"""One set of regions for many columns: false alarms, and agreement beside Ward's clustering."""

import time
import warnings
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.signal import lfilter
from sklearn.cluster import AgglomerativeClustering
from sklearn.metrics import adjusted_rand_score

from benchmarks import noises
from benchmarks.region_scores import true_regions
from benchmarks.scaling import in_own_process, peak_mb
from graphslope import GraphSegmenter
from graphslope.arrays import Floats, Ints
from graphslope.graph import Graph
from graphslope.seeds import stream

Row = dict[str, Any]
LAWS = ("Gaussian", "skewed")


def correlated_columns(n: int, count: int, law: str, rng: np.random.Generator) -> Floats:
    """Draw a row for each column of a table: three shared factors and noise, in any unit."""
    rows = rng.normal(0, 0.5, (count, 3)) @ rng.standard_normal((3, n))
    rows += rng.normal(0, 0.6, (count, n))
    return (np.exp(rows) if law == "skewed" else rows) * rng.lognormal(0, 3, (count, 1))


def jointly(graph: Graph, rows: Floats, **options: Any) -> GraphSegmenter:
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return GraphSegmenter(graph, joint=True, **options).fit(rows)


def false_alarms(draws: int) -> Iterator[Row]:
    graphs = {name: noises.graph_of(name) for name in ("path", "grid")}
    graphs["100 points"] = Graph.from_points(stream("points").random((100, 2)))
    for (name, graph), law, count in product(graphs.items(), LAWS, (20, 300)):
        rng = stream("joint nulls", name, law, count)
        tables = (correlated_columns(graph.n_vertices, count, law, rng) for _ in range(draws))
        borders = [jointly(graph, rows).borders_["confirmed"] for rows in tables]
        yield {
            "graph": name,
            "noise": law,
            "columns": count,
            "false_alarms": np.mean([found.any() for found in borders]),
            "left_whole": np.mean([found.empty for found in borders]),
        }


def wandering_columns(n: int, count: int, rng: np.random.Generator) -> Floats:
    """Draw white noise in each row, and in the first half of them also AR(0.99) noise."""
    rows = rng.standard_normal((count, n))
    rows[: count // 2] += lfilter([1], [1, -0.99], rng.standard_normal((count // 2, 2 * n)))[:, n:]
    return rows


def lone_steps(draws: int) -> Iterator[Row]:
    """Measure how often a step of 3σ in the last column is confirmed, among wandering ones."""
    path = Graph.grid(600)
    for count in (4, 16):
        rng, rows = stream("lone steps", count), []
        for _ in range(draws):
            table = wandering_columns(600, count, rng)
            alarm = jointly(path, table).borders_["confirmed"].any()
            table[-1, 300:] += 3
            borders = jointly(path, table).borders_
            is_near = abs(borders["at"][borders["confirmed"]] - 300) <= 5
            false = np.sum(~is_near) / max(len(is_near), 1)
            rows.append({"false_alarms": alarm, "confirmed": is_near.any(), "fdr": false})
        yield {"columns": count, **pd.DataFrame(rows).mean()}


def ward(graph: Graph, rows: Floats, count: int) -> Ints:
    """Find Ward's connected clusters of the leading columns, after three local averages."""
    links = noises.adjacency(graph) + sparse.eye_array(graph.n_vertices)
    table = rows[:15].T
    for _ in range(3):
        table = links @ table / links.sum(axis=1)[:, None]
    return AgglomerativeClustering(count, connectivity=sparse.csr_matrix(links)).fit_predict(table)


def patterned(graph: Graph, truth: Ints, count: int, rng: np.random.Generator) -> Floats:
    """Draw standardised columns, a third of which differ between the regions."""
    rows = correlated_columns(graph.n_vertices, count, "Gaussian", rng)
    rows /= rows.std(axis=1, keepdims=True)
    rows[: count // 3] += rng.normal(0, 0.4, (count // 3, truth.max() + 1))[:, truth]
    return rows


def agreement(folder: Path | None) -> Iterator[Row]:
    """Score the regions against known labels. Ward is told their number.

    `folder` has tables with the columns pc0, pc1, ..., x, y and label.
    """
    rng, grid = stream("joint patches"), noises.graph_of("grid")
    truth = true_regions(grid, noises.patches("grid", rng))
    cases = {"simulated": (grid, patterned(grid, truth, 30, rng), pd.Series(truth))}
    for path in sorted(folder.glob("*.csv*")) if folder else ():
        table = pd.read_csv(path)
        graph = Graph.from_points(table[["x", "y"]].to_numpy(float), 6)
        cases[path.name] = graph, table.filter(regex=r"^pc\d").to_numpy(float).T, table["label"]
    for name, (graph, rows, labels) in cases.items():
        count, known, free = labels.nunique(), labels.notna(), jointly(graph, rows)
        regions = {
            "not_told": free.regions_,
            "told": jointly(graph, rows, n_regions=count, fdr=None).regions_,
            "ward": ward(graph, rows, count),
        }
        scores = {
            k: adjusted_rand_score(labels[known], region[known]) for k, region in regions.items()
        }
        found = {"regions": free.regions_.max() + 1, "borders": len(free.borders_)}
        yield {
            "data": name,
            "labels": count,
            **found,
            "confirmed": free.borders_["confirmed"].sum(),
            **scores,
        }


def large(n: int) -> Iterator[Row]:
    yield in_own_process(_time_large, n)


def _time_large(n: int) -> Row:
    rng = stream("joint large")
    points = rng.random((n, 2))
    graph, truth = (
        Graph.from_points(points, 6),
        np.sum((4 * points).astype(np.int64) * [4, 1], axis=1),
    )
    rows, started = patterned(graph, truth, 30, rng), time.process_time()
    regions = jointly(graph, rows).regions_
    measured = {"seconds": time.process_time() - started, "peak_mb": peak_mb()}
    return {"vertices": n, "columns": 30, "rand": adjusted_rand_score(truth, regions)} | measured
