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
from graphslope.io.problem import Problem
from graphslope.io.series.axis import SeriesAxis
from graphslope.io.tables.writing import write_csv
from graphslope.pipeline.job import Job
from graphslope.pipeline.sources import load_analyses
from graphslope.study.convergence import require_converged


def save_analyses(job: Job, analyses: Analyses, **facts: Any) -> None:
    """The first output gets a row for each analysis, and the second a row for each signal."""
    problems, first = analyses.problems, analyses.problems[0]
    table = stored.graph_table(*(own.graph for own in problems))
    table["given"] = [json.dumps(_given(own)) for own in problems]
    table["times"] = [own.axis and own.axis.times for own in problems]
    has_form = bool(first.axis or first.layer or first.picture)
    job.save(table, **facts, has_form=has_form, skipped=analyses.skipped)
    rows = [
        {"signal": name, "observed": values, "analysis": number}
        for number, own in enumerate(problems)
        for name, values in zip(own.names, own.values, strict=True)
    ]
    job.save(pd.DataFrame(rows), output=1)


def run_shard(job: Job, work: Callable[[Task], Any], kind: type) -> None:
    """The shards divide the tasks, so joint signals stay together."""
    graphs, signals = (job.load(path).table for path in job.inputs[:2])
    rows = signals.groupby("analysis").indices
    counts = [1 if job.settings["joint"] else len(rows[number]) for number in range(len(graphs))]
    owners, share = np.repeat(graphs.index, counts), job.share(sum(counts), job.settings["shards"])
    own = sorted(set(owners[share]))
    values = signals["observed"].to_numpy()
    problems = [
        replace(_problem(row), values=np.stack(values[rows[number]].tolist()))
        for number, row in zip(own, graphs.loc[own].to_dict("records"), strict=True)
    ]
    first = share.start - int(np.searchsorted(owners, own[0])) if own else 0
    tasks = Analyses(problems).tasks(job.settings["joint"])[first : first + len(share)]
    fits, skipped = numbered(tasks, map(work, tasks))
    table = stored.records_table([fit for _, fit in fits], kind)
    job.save(table.assign(analysis=[own[number] for number, _ in fits]), skipped=skipped)


def gathered(job: Job, kind: type) -> tuple[Results, list[Skipped]]:
    """A series, a map or an image is read again, for its form."""
    source, shards = job.load(job.inputs[0]), [job.load(path) for path in job.inputs[1:]]
    if source.facts["has_form"] and job.settings["graph"]["kind"] != "place":
        # The job that read it first has said what there is to say.
        with warnings.catch_warnings(action="ignore"):
            analyses = load_analyses(job.settings)
    else:
        analyses = Analyses(list(map(_problem, source.table.to_dict("records"))))
    skipped = [Skipped(*own) for file in (source, *shards) for own in file.facts.get("skipped", ())]
    fits: list[tuple[int, Any]] = []
    for path, shard in zip(job.inputs[1:], shards, strict=True):
        table = require_converged(shard.table, path)
        numbers = table.get("analysis", [0] * len(table))
        fits += zip(numbers, stored.table_records(table, kind), strict=True)
    return analyses.results(fits, skipped), skipped


def publish(job: Job, kind: type, *tables: Callable[[Results], pd.DataFrame]) -> None:
    """These tables, and last the analyses that were skipped."""
    results, skipped = gathered(job, kind)
    for note in (*notes_of(results), *(f"skipped {line}" for line in condensed(skipped))):
        job.note(note)
    for path, table in zip(job.outputs[:-1], tables, strict=True):
        write_csv(path, table(results))
    write_csv(job.outputs[-1], skipped_table(skipped))


def _given(problem: Problem) -> dict[str, Any]:
    arrays = {"weighing": problem.weighing, "covariates": problem.covariates}
    lists = {kind: {k: v.tolist() for k, v in own.items()} for kind, own in arrays.items()}
    return lists | {
        "names": problem.names,
        "by": problem.by,
        "is_one_of_many": problem.is_one_of_many,
        "trend": problem.axis and problem.axis.trend,
    }


def _problem(row: Mapping[Any, Any]) -> Problem:
    """Without its values, and with no more of its form than the estimators need."""
    graph, given, times = (
        stored.row_graph(row),
        json.loads(row.get("given", "{}")),
        row.get("times"),
    )
    problem = Problem(
        graph,
        given.get("names", []),
        np.empty((0, graph.n_vertices)),
        None,
        [],
        axis=None
        if times is None
        else SeriesAxis(None, None, times, None, None, {}, given["trend"]),
        covariates={
            name: np.array(own, object if str in map(type, own) else np.float64)
            for name, own in given.get("covariates", {}).items()
        },
        by=given.get("by", {}),
        is_one_of_many=given.get("is_one_of_many", False),
    )
    weighing: dict[str, Any] = {k: np.array(v) for k, v in given.get("weighing", {}).items()}
    return replace(problem, **weighing)
