"""A segmentation's findings as tables of regions, borders and effects."""

from typing import Any

import numpy as np
from scipy.stats import false_discovery_control

from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.noise.differences import live_ends
from graphslope.results import Columns
from graphslope.segmentation.findings import Findings
from graphslope.segmentation.partitions.region_graph import borders_of

#: A border between joint regions names at most this many signals.
MOST_NAMED = 3


def level_columns(found: Findings, j: int, rates: Floats, exposure: Floats | None) -> Columns:
    """Of signal j. A series' places are vertices."""
    region = found.region[found.region >= 0]
    columns: Columns = {"region": np.arange(region.max() + 1), "size": np.bincount(region)}
    columns |= zip(("mean", "low", "high"), (each[:, j] for each in found.levels), strict=True)
    if found.places is not None:
        columns |= {"start": found.places.start, "end": found.places.end}
        columns["slope"] = found.slopes[:, j]
    if exposure is not None:
        is_seen, count = ~np.isnan(rates), len(columns["size"])
        # Rates times exposures give the counts back only to within rounding.
        events = np.round(rates * exposure, 9)
        for name, own in (("total", events), ("exposure", exposure)):
            columns[name] = np.bincount(found.region[is_seen], own[is_seen], count)
    return columns


def border_columns(found: Findings, graph: Graph, fdr: float | None, names: Any) -> Columns:
    """With the `names` of joint signals, a difference is that of the one that differs most."""
    tail, head = live_ends(graph)
    edges = np.bincount(borders_of(found.region[tail], found.region[head])[1])
    ranked = np.argsort(-np.abs(found.strengths), axis=1, kind="stable")[:, :MOST_NAMED]
    most, p = (np.arange(len(edges)), ranked[:, 0]), found.p_values
    q = false_discovery_control(p) if fdr is not None and len(p) > 1 else p
    columns: Columns = {"region_a": found.a, "region_b": found.b, "edges": edges}
    columns |= zip(("difference", "low", "high"), (e[most] for e in found.differences), strict=True)
    columns |= {"p_value": p, "q_value": q, "confirmed": q <= (fdr or 0.0)}
    if found.places is not None:
        columns |= {name: getattr(found.places, name) for name in ("at", "earliest", "latest")}
        columns["change"] = np.array(["level", "trend"], object)[1 * found.is_bend]
    if found.places is not None or len(found.effects.value):
        columns["step"] = found.steps[most]
    if names is not None:
        # The first is always named, and others if they differ half as clearly.
        sizes = np.abs(np.take_along_axis(found.strengths, ranked, 1))
        lists = (own[size >= size[0] / 2] for own, size in zip(ranked, sizes, strict=True))
        columns["signals"] = np.array(
            [", ".join(str(names[j]) for j in own) for own in lists], object
        )
    return columns


def effect_columns(found: Findings, j: int, names: list[str], is_ratio: bool) -> Columns:
    shown = (np.exp(each[:, j]) if is_ratio else each[:, j] for each in found.effects)
    columns: Columns = {"covariate": np.array(names, object)}
    return columns | dict(zip(("effect", "low", "high"), shown, strict=True))
