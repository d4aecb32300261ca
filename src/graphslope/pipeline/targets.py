"""The files that each named target stands for."""

from collections.abc import Iterable

from graphslope.pipeline.plan import Plan

TABLES = {
    "sweep": (
        "weights.csv",
        "metrics.csv",
        "paired.csv",
        "event.csv",
        "coverage.csv",
        "bounds.csv",
        "rates.csv",
        "sensitivity.csv",
    ),
    "roads": ("oracle.csv", "oracle_draws.csv", "alphas.csv", "oracle_paired.csv", "signals.csv"),
    "denoise": ("estimates.csv", "summary.csv"),
}
EVIDENCE = ("paired.csv", "coverage.csv", "oracle.csv", "oracle_paired.csv")
FIGURES = {
    "sweep": ("graph", "example", "weights", "metrics", "bounds", "sensitivity"),
    "roads": ("maps", "alphas"),
    "denoise": ("estimates",),
}


def figure_names(plan: Plan, name: str) -> list[str]:
    experiment = plan.experiments[name]
    # A path is best seen through a signal on it, and any other graph through its edges.
    left_out = "graph" if experiment["graph"]["kind"] == "path" else "example"
    return [figure for figure in FIGURES[experiment["kind"]] if figure != left_out]


def figures(plan: Plan, names: Iterable[str]) -> list[str]:
    return [
        path
        for name in names
        for figure in figure_names(plan, name)
        for path in plan.published(name, f"figures/{figure}.png", f"figures/{figure}.pdf")
    ]


def tables(plan: Plan, names: Iterable[str], *only: str) -> list[str]:
    return [
        path
        for name in names
        for table in TABLES[plan.experiments[name]["kind"]]
        for path in plan.published(name, table)
        if not only or table in only
    ]


def graphs(plan: Plan, names: Iterable[str]) -> list[str]:
    return [
        path
        for name in names
        for path in plan.working(
            name, "signals/graph.parquet" if name in plan.of_kind("denoise") else "graph.parquet"
        )
    ]
