"""Make one share of the Monte Carlo draws of the noise."""

import pandas as pd

from graphslope.pipeline.job import Job, run
from graphslope.weights.simulated import top_draws


def main(job: Job) -> None:
    draws, shards = job.settings["monte_carlo_draws"], job.settings["monte_carlo_shards"]
    top = top_draws(job.graph(), draws, job.seed, int(job.part), shards)
    job.save("shard", pd.DataFrame({"magnitude": top.ravel()}))


if __name__ == "__main__":
    run(main)
