"""Draw the denoised signals."""

from graphslope.pipeline.job import Job, run
from graphslope.pipeline.shards import gathered
from graphslope.plotting.figures.fitted import figure_of
from graphslope.plotting.figures.style import save
from graphslope.results import Denoised


def main(job: Job) -> None:
    results, _ = gathered(job, Denoised)
    save(figure_of(results, job.settings["estimator"]), *job.outputs["estimates"])


if __name__ == "__main__":
    run(main)
