"""Average each variation's metrics over the whole sweep."""

from graphslope.pipeline.job import Job, run
from graphslope.study.tables.aggregate import summarise


def main(job: Job) -> None:
    solves = job.converged_pieces("variations")
    variation = ["amplitude", "weights", "support", "estimator"]
    job.publish(sensitivity=summarise(solves, variation, sort=False))


if __name__ == "__main__":
    run(main)
