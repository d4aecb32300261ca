"""Draw the maps, and plot the metrics against α."""

from graphslope.pipeline.job import Job, run
from graphslope.plotting.figures.style import save
from graphslope.study.figures.road_maps import alphas_figure, maps_figure


def main(job: Job) -> None:
    signals, draws, alphas, oracle = map(
        job.read_csv, ("signals", "oracle_draws", "alphas", "oracle")
    )
    credit = job.load("graph").facts["credit"]
    segments = job.load("first_rivals").facts
    sigma, confidence = job.settings["sigma"], job.settings["confidence"]
    save(maps_figure(job.graph(), signals, draws, segments, credit), *job.outputs["maps"])
    save(alphas_figure(alphas, oracle, sigma, confidence), *job.outputs["alphas"])


if __name__ == "__main__":
    run(main)
