"""Draw one random signal on a path, and estimate it."""

import pandas as pd

from graphslope.pipeline.job import Job, run
from graphslope.study.simulations.sweep import Sweep, solve_as
from graphslope.study.simulations.weights import configured_weights


def main(job: Job) -> None:
    graph = job.graph()
    settings = job.settings
    sweep = Sweep.from_settings(graph, settings)
    draws = sweep.draw([(settings["example_jumps"], 0)])
    table = pd.DataFrame({"truth": draws.truth[0], "noisy": draws.noisy[0]})
    for estimator, weights in configured_weights(job.load("weights").table, settings).items():
        table[estimator] = solve_as(
            estimator, sweep, draws.noisy, weights, settings["solver"]
        ).beta[0]
    job.publish(example=table)


if __name__ == "__main__":
    run(main)
