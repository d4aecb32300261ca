"""Repeat the sweep under other weights, amplitudes and stopping rules."""

from graphslope.pipeline.job import Job, run
from graphslope.study.simulations.sensitivity import variations
from graphslope.study.simulations.sweep import Sweep


def main(job: Job) -> None:
    graph = job.graph()
    settings = job.settings
    sweep = Sweep.from_settings(graph, settings)
    levels = range(0, graph.n_edges + 1, settings["level_step"])
    unit_weights = job.load("weights").table
    solves = variations(sweep, unit_weights, levels, settings["sensitivity"], settings["solver"])
    job.save("variations", solves)


if __name__ == "__main__":
    run(main)
