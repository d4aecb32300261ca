"""Solve one share of the fair comparison's draws, along multiples of the paper's weights."""

import pandas as pd

from graphslope.pipeline.job import Job, run
from graphslope.study.simulations.fair import along_alphas, multiples
from graphslope.study.simulations.sweep import Sweep
from graphslope.study.simulations.weights import estimator_weights


def main(job: Job) -> None:
    graph = job.graph()
    settings = job.settings
    fair = settings["fair"]
    sweep = Sweep.from_settings(graph, settings)
    places = sweep.sample(settings["level_step"], settings["replicates"], fair["draws"])
    batches = sweep.batches_at(places[i] for i in job.share(len(places), fair["shards"]))
    unit_weights = job.load("weights").table
    weights = estimator_weights(unit_weights, sweep.sigma, settings["weights"], ("lasso", "slope"))
    tables = list(
        along_alphas(graph, batches, weights, multiples(fair["alphas"]), settings["solver"])
    )
    job.save("shard", pd.concat(tables) if tables else pd.DataFrame())


if __name__ == "__main__":
    run(main)
