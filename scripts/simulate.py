"""Solve every replicate with every estimator, for a run of sparsity levels."""

from graphslope.pipeline.job import Job, run
from graphslope.study.simulations.sweep import Sweep, simulate
from graphslope.study.simulations.weights import configured_weights


def main(job: Job) -> None:
    settings = job.settings
    first, last = map(int, job.part.split("-"))
    levels = range(first, last + 1, settings["level_step"])
    weights = configured_weights(job.load("weights").table, settings)
    sweep = Sweep.from_settings(job.graph(), settings)
    job.save("shard", simulate(sweep, levels, settings["replicates"], weights, settings["solver"]))


if __name__ == "__main__":
    run(main)
