"""A share of the fair comparison's draws."""

import pandas as pd

from graphslope.pipeline.job import Job, run
from graphslope.study.simulations.fair import along_alphas, multiples
from graphslope.study.simulations.sweep import Sweep
from graphslope.study.simulations.weights import estimator_weights


def main(job: Job) -> None:
    graph, unit, settings = job.graph(), job.load(job.inputs[1]).table, job.settings
    sweep, own = Sweep.from_settings(graph, settings), settings["fair"]
    places = sweep.sample(settings["level_step"], settings["replicates"], own["draws"])
    batches = sweep.batches_at(places[i] for i in job.share(len(places), own["shards"]))
    weights = estimator_weights(unit, sweep.sigma, settings["weights"], ("lasso", "slope"))
    tables = list(
        along_alphas(graph, batches, weights, multiples(own["alphas"]), settings["solver"])
    )
    job.save(pd.concat(tables) if tables else pd.DataFrame())


if __name__ == "__main__":
    run(main)
