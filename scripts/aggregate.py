"""Means by realised sparsity, and paired differences."""

from graphslope.pipeline.job import Job, run
from graphslope.study.tables.aggregate import complete, paired_differences, summarise


def main(job: Job) -> None:
    settings, shards = job.settings, job.inputs[1:]
    levels = range(0, job.graph().n_edges + 1, settings["level_step"])
    solves = complete(
        job.converged_pieces(shards), levels, settings["replicates"], settings["estimators"]
    )
    metrics = summarise(solves, ["estimator", "sparsity"])
    job.publish(metrics, paired_differences(lambda: job.converged_pieces(shards)))


if __name__ == "__main__":
    run(main)
