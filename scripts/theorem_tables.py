"""The event's probability, the bounds' coverage, and what their figure shows."""

import pandas as pd

from graphslope.pipeline.job import Job, run
from graphslope.study.convergence import require_converged
from graphslope.study.tables.theorem import (
    COLUMNS,
    bound_table,
    coverage_table,
    event_table,
)


def main(job: Job) -> None:
    theory, confidence = job.load(job.inputs[0], COLUMNS), job.settings["confidence"]
    bounds, facts = require_converged(theory.table, job.inputs[0]), theory.facts
    if not facts["connected"]:
        job.note("the graph is not connected, which the theorem assumes")
    event = event_table(pd.DataFrame(facts["events"]), facts["connected"], confidence)
    coverage = coverage_table(bounds, event, facts["delta"], confidence)
    job.publish(event, coverage, bound_table(bounds, facts["delta"]), pd.DataFrame(facts["rates"]))


if __name__ == "__main__":
    run(main)
