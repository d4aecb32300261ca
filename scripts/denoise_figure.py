"""A picture of the denoised signals."""

from graphslope.figures.estimates import estimates_figure
from graphslope.figures.style import save
from graphslope.pipeline.job import Job, run
from graphslope.pipeline.sources import problem_behind
from graphslope.records import Denoised


def main(job: Job) -> None:
    save(
        estimates_figure(problem_behind(job), job.records(Denoised), job.settings["estimator"]),
        *job.outputs,
    )


if __name__ == "__main__":
    run(main)
