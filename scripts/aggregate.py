"""Means by realised sparsity, and paired differences."""

from graphslope.pipeline.job import Job, run
from graphslope.study.summaries.aggregate import (
    paired_differences,
    require_complete,
    summarise,
)


def main(job: Job) -> None:
    settings = job.settings
    solves = job.converged_shards()
    levels = range(0, job.graph().n_edges + 1, settings["level_step"])
    require_complete(solves, levels, settings["replicates"], settings["estimators"])
    job.publish(summarise(solves, ["estimator", "sparsity"]), paired_differences(solves))


if __name__ == "__main__":
    run(main)
