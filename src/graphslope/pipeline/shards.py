"""A user's analyses between jobs: stored once, shared among the shards, and gathered again."""

import json
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from graphslope.io import stored
from graphslope.io.analyses import Analyses, Results, Skipped, Task, condensed, notes_of, numbered
from graphslope.io.estimate_tables import skipped_table
from graphslope.io.panels.axis import PanelAxis
from graphslope.io.problem import Problem
from graphslope.io.series.axis import SeriesAxis
from graphslope.io.tables.writing import write_csv
from graphslope.pipeline.job import Job, require_converged
from graphslope.pipeline.sources import load_analyses


def save_analyses(job: Job, analyses: Analyses, **facts: Any) -> None:
    """Store a row for each analysis in `analyses`, and a row for each signal in `signals`."""
    problems = analyses.problems
    table = stored.graph_table(*(problem.graph for problem in problems))
    table["given"] = [json.dumps(_given(problem)) for problem in problems]
    table["times"] = list(map(_times, problems))
    has_form = bool(problems[0].axis or problems[0].layer or problems[0].picture)
    job.save("analyses", table, **facts, has_form=has_form, skipped=analyses.skipped)
    rows = [
        {"signal": name, "observed": values, "analysis": number}
        for number, problem in enumerate(problems)
        for name, values in zip(problem.names, problem.values, strict=True)
    ]
    job.save("signals", pd.DataFrame(rows))


def run_shard(job: Job, work: Callable[[Task], Any], kind: type, n_parts: int = 1) -> None:
    """Do this shard's share of the tasks, and store the results. Joint signals are one task."""
    analyses = job.load("analyses").table
    signals = job.load("signals").table
    rows = signals.groupby("analysis").indices
    n_tasks = [1 if job.settings["joint"] else len(rows[number]) for number in analyses.index]
    analysis_of_task = np.repeat(analyses.index, np.multiply(n_tasks, n_parts))
    share = job.share(len(analysis_of_task), job.settings["shards"])

    # Only the analyses that the share touches are built.
    touched = sorted(set(analysis_of_task[share]))
    values = signals["observed"].to_numpy()
    problems = [
        replace(_problem(row), values=np.stack(values[rows[number]].tolist()))
        for number, row in zip(touched, analyses.loc[touched].to_dict("records"), strict=True)
    ]
    first = share.start - int(np.searchsorted(analysis_of_task, touched[0])) if touched else 0
    tasks = Analyses(problems).tasks(job.settings["joint"], n_parts)[first : first + len(share)]

    fits, skipped = numbered(tasks, map(work, tasks))
    table = stored.records_table([fit for _, fit in fits], kind)
    table = table.assign(analysis=[touched[number] for number, _ in fits])
    job.save("shard", table, skipped=skipped)


def gathered(job: Job, kind: type) -> tuple[Results, list[Skipped]]:
    """Return the results of all the shards, and the analyses that were skipped.

    A series, a map or an image is read again, since its times, shapes or profile are not stored.
    """
    source = job.load("analyses")
    shards = list(job.load_each("shards"))
    if source.facts["has_form"] and job.settings["graph"]["kind"] != "place":
        # The job that read it first has said what there is to say.
        with warnings.catch_warnings(action="ignore"):
            analyses = load_analyses(job.settings)
    else:
        analyses = Analyses(list(map(_problem, source.table.to_dict("records"))))
    skipped = [
        Skipped(*pair) for file in (source, *shards) for pair in file.facts.get("skipped", ())
    ]
    # Each shard that had a part of a failed signal has skipped it.
    skipped = list(dict.fromkeys(skipped))
    fits: list[tuple[int, Any]] = []
    for path, shard in zip(job.inputs["shards"], shards, strict=True):
        table = require_converged(shard.table, path)
        numbers = table.get("analysis", [0] * len(table))
        fits += zip(numbers, stored.table_records(table, kind), strict=True)
    return analyses.results(fits, skipped), skipped


def publish(job: Job, kind: type, **tables: Callable[[Results], pd.DataFrame]) -> None:
    """Write each table to the output of its name, and the skipped analyses to `skipped`."""
    results, skipped = gathered(job, kind)
    for note in (*notes_of(results), *(f"skipped {line}" for line in condensed(skipped))):
        job.note(note)
    for name, table in tables.items():
        write_csv(job.output(name), table(results))
    write_csv(job.output("skipped"), skipped_table(skipped))


def _times(problem: Problem) -> Any:
    if problem.panel_axis:
        return problem.panel_axis.position
    return problem.axis and problem.axis.times


def _given(problem: Problem) -> dict[str, Any]:
    """Return what the estimators need of a problem besides its graph and values, for JSON."""
    given: dict[str, Any] = {
        "weighing": {name: column.tolist() for name, column in problem.weighing.items()},
        "covariates": {name: column.tolist() for name, column in problem.covariates.items()},
        "names": problem.names,
        "by": problem.by,
        "is_one_of_many": problem.is_one_of_many,
        "trend": problem.axis and problem.axis.trend,
    }
    if axis := problem.panel_axis:
        given["panel_columns"] = axis.time_columns, axis.place_columns
    return given


def _problem(row: Mapping[Any, Any]) -> Problem:
    """Return a stored analysis without its values, and without its map or image."""
    graph = stored.row_graph(row)
    given = json.loads(row.get("given", "{}"))
    problem = Problem(
        graph,
        given.get("names", []),
        np.empty((0, graph.n_vertices)),
        None,
        [],
        covariates={
            name: np.array(column, object if str in map(type, column) else np.float64)
            for name, column in given.get("covariates", {}).items()
        },
        by=given.get("by", {}),
        is_one_of_many=given.get("is_one_of_many", False),
    )
    if "panel_columns" in given:
        problem = replace(problem, panel_axis=PanelAxis(row["times"], *given["panel_columns"]))
    elif (times := row.get("times")) is not None:
        axis = SeriesAxis(None, None, times, None, None, {}, given["trend"])
        problem = replace(problem, axis=axis)
    weighing: dict[str, Any] = {k: np.array(v) for k, v in given.get("weighing", {}).items()}
    return replace(problem, **weighing)
