"""The maps, and the metrics against α."""

import pandas as pd

from graphslope.pipeline.job import Job, run
from graphslope.plotting.figures.style import save
from graphslope.study.figures.road_maps import alphas_figure, maps_figure


def main(job: Job) -> None:
    signals, draws, alphas, oracle = map(pd.read_csv, job.inputs[2:])
    credit, segments = job.load(job.inputs[0]).facts["credit"], job.load(job.inputs[1]).facts
    sigma, confidence = job.settings["sigma"], job.settings["confidence"]
    save(maps_figure(job.graph(), signals, draws, segments, credit), *job.named("maps"))
    save(alphas_figure(alphas, oracle, sigma, confidence), *job.named("alphas"))


if __name__ == "__main__":
    run(main)
