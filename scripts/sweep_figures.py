"""Plot a sweep's weights and metrics."""

from graphslope.pipeline.job import Job, run
from graphslope.plotting.figures.style import save
from graphslope.study.figures.sweep_curves import metrics_figure, weights_figure


def main(job: Job) -> None:
    save(weights_figure(job.read_csv("weights")), *job.outputs["weights"])
    metrics = job.read_csv("metrics")
    figure = metrics_figure(metrics, job.settings["sigma"], job.settings["confidence"])
    save(figure, *job.outputs["metrics"])


if __name__ == "__main__":
    run(main)
