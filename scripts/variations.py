"""The sweep under other weights, amplitudes and stopping rules."""

from graphslope.pipeline.job import Job, run
from graphslope.study.simulations.sensitivity import variations
from graphslope.study.simulations.sweep import Sweep


def main(job: Job) -> None:
    graph, unit, settings = job.graph(), job.load(job.inputs[1]).table, job.settings
    sweep, levels = (
        Sweep.from_settings(graph, settings),
        range(0, graph.n_edges + 1, settings["level_step"]),
    )
    job.save(variations(sweep, unit, levels, settings["sensitivity"], settings["solver"]))


if __name__ == "__main__":
    run(main)
