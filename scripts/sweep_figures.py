"""A sweep's weights and metrics."""

import pandas as pd

from graphslope.pipeline.job import Job, run
from graphslope.plotting.figures.style import save
from graphslope.study.figures.sweep_curves import metrics_figure, weights_figure


def main(job: Job) -> None:
    weights, metrics = map(pd.read_csv, job.inputs)
    save(weights_figure(weights), *job.named("weights"))
    save(
        metrics_figure(metrics, job.settings["sigma"], job.settings["confidence"]),
        *job.named("metrics"),
    )


if __name__ == "__main__":
    run(main)
