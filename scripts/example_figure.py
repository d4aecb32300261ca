"""Plot the example signal on a path."""

from graphslope.pipeline.job import Job, run
from graphslope.plotting.figures.style import save
from graphslope.study.figures.sweep_curves import example_figure


def main(job: Job) -> None:
    save(example_figure(job.read_csv("example")), *job.outputs["example"])


if __name__ == "__main__":
    run(main)
