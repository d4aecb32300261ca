"""Memory and time: what to ask a scheduler for, what to warn of, and what to refuse."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from graphslope.errors import InputError
from graphslope.graph import MAX_EDGES
from graphslope.options import VERBS

Settings = Mapping[str, Any]

# Generous, since running out costs a whole retry.
BASE_MB = 700
BASE_MINUTES = 5
#: For each vertex and edge: the factor, the solver's vectors, and a file reader's tables.
BYTES_PER_ELEMENT = 1500
BYTES_PER_RESULT_ROW = 600
NUMBERS_PER_RESULT_ROW = 10
DRAW_SECONDS_PER_ELEMENT = 5e-7
SOLVE_SECONDS_PER_ELEMENT = 1e-5
#: A fit that tunes itself takes up to this many solves, with the copies of a small signal.
SOLVES_PER_FIT = 200
#: About what a solve really takes, as a share of what is asked for.
USUAL_SHARE = 0.1

#: NetworkX builds a caveman graph, at several hundred bytes an edge.
MOST_CAVEMAN_EDGES = 2_000_000
MOST_SOLVES = 10**10
MOST_SHARDS = 100_000
MOST_CORE_YEARS = 100
WARNED_HOURS = 3
WARNED_MB = 8000


class Work(NamedTuple):
    """The work of one job: its draws of the noise, its solves, and the rows that it holds."""

    draws: float = 0
    solves: float = 2
    rows: float = 0
    jobs: float = 1
    #: What makes the stage smaller.
    remedy: str = "use a smaller `graph`"


def needs(stage: str, settings: Settings, size: int, n_edges: int) -> tuple[int, int]:
    """Return the megabytes and minutes for one job on a graph of `size` vertices and edges."""
    work = dict(_work(settings, size, n_edges)).get(stage, Work())
    return math.ceil(_megabytes(work, size)), BASE_MINUTES + math.ceil(_seconds(work, size) / 60)


def check_size(name: str, settings: Settings, size: int, n_edges: int) -> list[str]:
    """Refuse an experiment that could never finish; return a warning for each large stage."""
    graph = settings["graph"]
    place = f"experiments.{name}"
    warnings = []
    limit = MOST_CAVEMAN_EDGES if graph["kind"] == "caveman" else MAX_EDGES
    if graph["kind"] in ("caveman", "grid", "path") and n_edges > limit:
        keys = " or ".join(f"`{key}`" for key in graph if key not in ("kind", "rewiring", "seed"))
        raise InputError(
            f"{place}.graph has {n_edges:,} edges, but the limit for a {graph['kind']} graph is "
            f"{limit:,}; lower its {keys}"
        )
    for stage, work in _work(settings, size, n_edges):
        hours = USUAL_SHARE * _seconds(work, size) * work.jobs / 3600
        for amount, most, unit in (
            (work.solves * work.jobs, MOST_SOLVES, "solves"),
            (work.jobs, MOST_SHARDS, "jobs"),
            (hours / 8766, MOST_CORE_YEARS, "core-years"),
        ):
            if amount > most:
                raise InputError(
                    f"{place}: the stage {stage} would take {amount:,.0f} {unit}, but the limit is "
                    f"{most:,}; {work.remedy}, or use a smaller `graph`"
                )
        if hours > WARNED_HOURS or _megabytes(work, size) > WARNED_MB:
            warnings.append(
                f"{place} is large: the stage {stage} may take {hours:,.0f} core-hours over "
                f"{work.jobs:,.0f} job(s) of up to {_megabytes(work, size) / 1000:.1f} GB; "
                f"to shrink it, {work.remedy}"
            )
    return warnings


def _megabytes(work: Work, size: int) -> float:
    return BASE_MB + (size * BYTES_PER_ELEMENT + work.rows * BYTES_PER_RESULT_ROW) / 1e6


def _seconds(work: Work, size: int) -> float:
    # Iterations grow slowly with the size of the graph.
    per_solve = max(1.0, size / 1e4) ** 0.4 * SOLVE_SECONDS_PER_ELEMENT
    return size * (work.draws * DRAW_SECONDS_PER_ELEMENT + work.solves * per_solve)


def _work(settings: Settings, size: int, n_edges: int) -> Iterator[tuple[str, Work]]:
    """Yield the name and the work of each stage that does more than read and write."""
    kind = settings.get("kind")
    if kind == "sweep":
        yield from _sweep_work(settings, n_edges // settings["level_step"] + 1)
    if kind == "roads":
        remedy = "lower `replicates` or `alphas.count`"
        yield (
            "road_path",
            Work(0, 2 * settings["alphas"]["count"], 0, settings["replicates"], remedy),
        )
    if kind in ("sweep", "roads"):
        rivals = settings["rivals"]
        solves = 5 * SOLVES_PER_FIT * rivals["draws"] + 10 * rivals["segmenter_draws"]
        yield "rival_shard", _shared(solves, rivals["shards"], "lower `rivals.draws`")
    if kind == "shapes":
        draws = len(settings["widths"]) * len(settings["sigmas"]) * settings["replicates"]
        yield "shape_shard", _shared(50 * draws, settings["shards"], "lower `replicates`")
    if kind in VERBS:
        values = settings["signal_values"]
        remedy = "choose fewer `columns`"
        parts = VERBS[kind].of(settings).n_parts
        is_one_task = settings["joint"] and not settings["by"] and parts == 1
        shards = 1 if is_one_task else settings["shards"]
        solves = SOLVES_PER_FIT * math.ceil(parts * values / size / shards)
        yield f"{kind}_shard", Work(0, solves, values, shards, remedy)
        for stage in ("signals", "estimates", "regions", "own_format", "page"):
            yield stage, Work(rows=values, remedy=remedy)
        for stage in ("comparison", "compare_figure") if kind == "compare" else ():
            yield stage, Work(rows=values * parts / NUMBERS_PER_RESULT_ROW, remedy=remedy)


def _sweep_work(settings: Settings, levels: int) -> Iterator[tuple[str, Work]]:
    def fewer(key: str) -> str:
        return f"raise `level_step` or lower `{key}`"

    per_shard = min(levels, settings["levels_per_shard"])
    solves = per_shard * settings["replicates"] * len(settings["estimators"])
    yield "simulate", Work(0, solves, 0, math.ceil(levels / per_shard), fewer("replicates"))
    draws, shards = settings["monte_carlo_draws"], settings["monte_carlo_shards"]
    yield "monte_carlo", Work(draws / shards, 0, draws / 50, shards, "lower `monte_carlo_draws`")
    yield "calibrate", Work(settings["tight_draws"] + 1000, 0, draws / 50, 1, "lower `tight_draws`")
    theory, fair = settings["theory"], settings["fair"]
    solves = 4 * levels * theory["replicates"]
    yield "theorem", Work(theory["event_draws"], solves, 0, 1, fewer("theory.replicates"))
    # Its quantiles need a few numbers from every draw.
    yield "theorem_tables", Work(rows=solves / 2, remedy=fewer("theory.replicates"))
    solves = 60 * levels * settings["sensitivity"]["replicates"]
    yield "variations", Work(0, solves, 0, 1, fewer("sensitivity.replicates"))
    solves = 2 * fair["alphas"]["count"] * min(fair["draws"], levels * settings["replicates"])
    yield "fair_shard", _shared(solves, fair["shards"], "lower `fair.draws`")._replace(rows=solves)
    yield "fair_tables", Work(rows=solves, remedy="lower `fair.draws`")


def _shared(solves: float, shards: int, remedy: str) -> Work:
    return Work(0, solves / shards, 0, shards, remedy)
