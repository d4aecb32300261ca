"""Tabulate each estimator's least error, by shape and noise level."""

from graphslope.pipeline.job import Job, run
from graphslope.study.tables.comparisons import shape_table


def main(job: Job) -> None:
    job.publish(shapes=shape_table(job.converged_shards(), job.settings["confidence"]))


if __name__ == "__main__":
    run(main)
