"""A picture of the regions."""

from graphslope.figures.segments import regions_figure
from graphslope.figures.style import save
from graphslope.pipeline.job import Job, run
from graphslope.pipeline.sources import problem_behind
from graphslope.records import Segmented


def main(job: Job) -> None:
    save(regions_figure(problem_behind(job), job.records(Segmented)), *job.outputs)


if __name__ == "__main__":
    run(main)
