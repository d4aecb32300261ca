"""One signal on a path, and its estimates."""

import pandas as pd

from graphslope.pipeline.job import Job, run
from graphslope.solvers.api import solve
from graphslope.study.estimator_weights import configured_weights
from graphslope.study.sweep import Sweep


def main(job: Job) -> None:
    graph, settings = job.graph(), job.settings
    draws = Sweep.from_settings(graph, settings).draw([(settings["example_jumps"], 0)])
    table = pd.DataFrame({"truth": draws.truth[0], "noisy": draws.noisy[0]})
    for estimator, weights in configured_weights(job.load(job.inputs[1]).table, settings).items():
        table[estimator] = solve(graph, draws.noisy[0], weights, **settings["solver"]).beta
    job.publish(table)


if __name__ == "__main__":
    run(main)
