"""Plot the bounds, and the sensitivity study."""

from graphslope.pipeline.job import Job, run
from graphslope.plotting.figures.style import save
from graphslope.study.figures.bounds import bounds_figure, sensitivity_figure


def main(job: Job) -> None:
    bounds, event, rates = map(job.read_csv, ("bounds", "event", "rates"))
    sensitivity = job.read_csv("sensitivity")
    sigma, confidence = job.settings["sigma"], job.settings["confidence"]
    save(bounds_figure(bounds, event, rates, sigma), *job.outputs["bounds"])
    save(sensitivity_figure(sensitivity, sigma, confidence), *job.outputs["sensitivity"])


if __name__ == "__main__":
    run(main)
