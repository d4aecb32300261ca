"""The files that each named target stands for."""

from collections.abc import Iterable
from pathlib import Path

from graphslope.errors import InputError
from graphslope.pipeline.config import DATA_KINDS, Config
from graphslope.pipeline.plan import Plan

FAIR = ("fair.csv", "fair_sparsity.csv", "fair_paired.csv")
RIVALS = ("rivals.csv", "rivals_paired.csv")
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
        *FAIR,
        *RIVALS,
    ),
    "roads": (
        "oracle.csv",
        "oracle_draws.csv",
        "alphas.csv",
        "oracle_paired.csv",
        "signals.csv",
        *FAIR,
        *RIVALS,
    ),
    "shapes": ("shapes.csv",),
    "denoise": ("estimates.csv", "summary.csv", "skipped.csv"),
    "compare": ("comparison.csv", "paired.csv", "summary.csv", "skipped.csv"),
    "segment": (
        "estimates.csv",
        "summary.csv",
        "regions.csv",
        "borders.csv",
        "effects.csv",
        "skipped.csv",
    ),
}
EVIDENCE = ("paired.csv", "coverage.csv", "oracle.csv", "oracle_paired.csv", FAIR[2], RIVALS[1])
FIGURES = {
    "sweep": ("graph", "example", "weights", "metrics", "fair", "bounds", "sensitivity"),
    "roads": ("maps", "alphas", "fair"),
    "shapes": ("shapes",),
    "denoise": ("estimates",),
    "segment": ("regions",),
    "compare": ("comparison",),
}
PAGE = "answer.html"
RUN_FILES = ("logs/**/*.json", "provenance/jobs.csv", "provenance/environment.json")
WORKING_FILES = (
    *("edges.txt", "graph.parquet", "weights.parquet", "theorem.parquet", "variations.parquet"),
    *("signals/graph.parquet", "signals/values.parquet", "*/[0-9]*.parquet"),
)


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


def pages(plan: Plan, names: Iterable[str]) -> list[str]:
    with_pages = plan.of_kind(*DATA_KINDS)
    return [path for name in names if name in with_pages for path in plan.published(name, PAGE)]


def tables(plan: Plan, names: Iterable[str], *only: str) -> list[str]:
    """Return the paths of these experiments' tables: all of them, or those named in `only`."""
    return [
        path
        for name in names
        for table in _table_names(plan.experiments[name])
        for path in plan.published(name, table)
        if not only or table in only
    ]


def graphs(plan: Plan, names: Iterable[str]) -> list[str]:
    return [
        path
        for name in names
        for path in plan.working(
            name, "signals/graph.parquet" if name in plan.of_kind(*DATA_KINDS) else "graph.parquet"
        )
    ]


def refuse_to_overwrite_inputs(plan: Plan) -> None:
    """Refuse inputs that are also outputs, since Snakemake deletes those before a job starts."""
    names = list(plan.experiments)
    outputs = [*tables(plan, names), *figures(plan, names), *pages(plan, names)]
    existing = [*map(Path, outputs), plan.results / "claims.csv", plan.results / "report.html"]
    existing += [path for pattern in RUN_FILES for path in plan.results.glob(pattern)]
    for name in names:
        folder = Path(*plan.working(name, "."))
        existing += [path for pattern in WORKING_FILES for path in folder.glob(pattern)]
    inputs = {
        (status.st_dev, status.st_ino): f"experiments.{name}.{key} is {str(path)!r}"
        for name in names
        for key, path in plan.user_files(name).items()
        if path.exists() and (status := path.stat())
    }
    for path in existing if inputs else ():
        if path.exists() and (source := inputs.get((path.stat().st_dev, path.stat().st_ino))):
            raise InputError(
                f"{source}, which the run would overwrite as {path}; "
                "move the file, or choose another `results` folder"
            )


def _table_names(experiment: Config) -> list[str]:
    map_or_image = [f"estimates.{experiment['format']}"] if experiment.get("format") else []
    return [*TABLES[experiment["kind"]], *map_or_image]
