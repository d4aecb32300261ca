"""Find each estimator's least error on one share of the shapes and noise levels."""

from graphslope.pipeline.job import Job, run
from graphslope.study.simulations.shapes import least_errors, places


def main(job: Job) -> None:
    every = places(job.settings)
    share = (every[i] for i in job.share(len(every), job.settings["shards"]))
    job.save("shard", least_errors(job.graph(), job.settings, share))


if __name__ == "__main__":
    run(main)
