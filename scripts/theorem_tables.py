"""Tabulate the event's probability, the bounds, their coverage and the rates."""

import pandas as pd

from graphslope.pipeline.job import Job, require_converged, run
from graphslope.study.tables.theorem import (
    COLUMNS,
    bound_table,
    coverage_table,
    event_table,
)


def main(job: Job) -> None:
    confidence = job.settings["confidence"]
    theorem = job.load("theorem", COLUMNS)
    bounds = require_converged(theorem.table, job.input("theorem"))
    facts = theorem.facts
    if not facts["connected"]:
        job.note("the graph is not connected, which the theorem assumes")
    event = event_table(pd.DataFrame(facts["events"]), facts["connected"], confidence)
    coverage = coverage_table(bounds, event, facts["delta"], confidence)
    job.publish(
        event=event,
        coverage=coverage,
        bounds=bound_table(bounds, facts["delta"]),
        rates=pd.DataFrame(facts["rates"]),
    )


if __name__ == "__main__":
    run(main)
