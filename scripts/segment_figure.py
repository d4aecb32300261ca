"""Draw the regions and their borders."""

from graphslope.pipeline.job import Job, run
from graphslope.pipeline.shards import gathered
from graphslope.plotting.figures.fitted import figure_of
from graphslope.plotting.figures.style import save
from graphslope.results import Segmented


def main(job: Job) -> None:
    save(figure_of(gathered(job, Segmented)[0], None), *job.outputs["regions"])


if __name__ == "__main__":
    run(main)
