"""The example signal on a path."""

import pandas as pd

from graphslope.figures.study.sweep_curves import example_figure
from graphslope.figures.style import save
from graphslope.pipeline.job import Job, run


def main(job: Job) -> None:
    save(example_figure(pd.read_csv(job.inputs[0])), *job.outputs)


if __name__ == "__main__":
    run(main)
