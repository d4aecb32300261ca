"""A share of the signal shapes and noise levels."""

from graphslope.pipeline.job import Job, run
from graphslope.study.simulations.shapes import least_errors, places


def main(job: Job) -> None:
    every = places(job.settings)
    own = (every[i] for i in job.share(len(every), job.settings["shards"]))
    job.save(least_errors(job.graph(), job.settings, own))


if __name__ == "__main__":
    run(main)
