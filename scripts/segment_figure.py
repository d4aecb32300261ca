"""A picture of the regions."""

from graphslope.figures.segments import regions_figure
from graphslope.figures.style import save
from graphslope.pipeline.data.shards import gathered
from graphslope.pipeline.job import Job, run
from graphslope.records import Segmented
from graphslope.report.most_changed import figure_of


def main(job: Job) -> None:
    save(figure_of(gathered(job, Segmented)[0], regions_figure), *job.outputs)


if __name__ == "__main__":
    run(main)
