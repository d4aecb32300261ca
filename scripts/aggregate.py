"""Average the sweep's metrics by realised sparsity, and compare the estimators in pairs."""

from graphslope.pipeline.job import Job, run
from graphslope.study.tables.aggregate import complete, paired_differences, summarise


def main(job: Job) -> None:
    settings = job.settings
    levels = range(0, job.graph().n_edges + 1, settings["level_step"])
    solves = complete(
        job.converged_pieces("shards"), levels, settings["replicates"], settings["estimators"]
    )
    job.publish(
        metrics=summarise(solves, ["estimator", "sparsity"]),
        paired=paired_differences(lambda: job.converged_pieces("shards")),
    )


if __name__ == "__main__":
    run(main)
