"""The example signal on a path."""

import pandas as pd

from graphslope.pipeline.job import Job, run
from graphslope.plotting.figures.style import save
from graphslope.study.figures.sweep_curves import example_figure


def main(job: Job) -> None:
    save(example_figure(pd.read_csv(job.inputs[0])), *job.outputs)


if __name__ == "__main__":
    run(main)
