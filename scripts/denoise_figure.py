"""Draw the denoised signals."""

from functools import partial

from graphslope.pipeline.job import Job, run
from graphslope.pipeline.shards import gathered
from graphslope.plotting.figures.estimates import estimates_figure
from graphslope.plotting.figures.panels import figure_of
from graphslope.plotting.figures.style import save
from graphslope.results import Denoised


def main(job: Job) -> None:
    draw = partial(estimates_figure, estimator=job.settings["estimator"])
    save(figure_of(gathered(job, Denoised)[0], draw), *job.outputs["estimates"])


if __name__ == "__main__":
    run(main)
