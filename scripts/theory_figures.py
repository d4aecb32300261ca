"""The bounds, and the sensitivity study."""

import pandas as pd

from graphslope.pipeline.job import Job, run
from graphslope.plotting.figures.style import save
from graphslope.study.figures.bounds import bounds_figure, sensitivity_figure


def main(job: Job) -> None:
    bounds, event, rates, sensitivity = map(pd.read_csv, job.inputs)
    sigma, confidence = job.settings["sigma"], job.settings["confidence"]
    save(bounds_figure(bounds, event, rates, sigma), *job.named("bounds"))
    save(sensitivity_figure(sensitivity, sigma, confidence), *job.named("sensitivity"))


if __name__ == "__main__":
    run(main)
