"""Each variation's means over the whole sweep."""

from graphslope.pipeline.job import Job, run
from graphslope.study.summaries.aggregate import summarise
from graphslope.study.summaries.convergence import require_converged


def main(job: Job) -> None:
    solves = require_converged(job.load(job.inputs[0]).table, job.inputs[0])
    variation = ["amplitude", "weights", "support", "estimator"]
    job.publish(summarise(solves, variation, sort=False))


if __name__ == "__main__":
    run(main)
