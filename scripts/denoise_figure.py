"""A picture of the denoised signals."""

from graphslope.figures.estimates import estimates_figure
from graphslope.figures.style import save
from graphslope.pipeline.job import Job, run


def main(job: Job) -> None:
    save(
        estimates_figure(job.graph(), job.converged_shards(), job.settings["estimator"]),
        *job.outputs,
    )


if __name__ == "__main__":
    run(main)
