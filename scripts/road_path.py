"""Solve one draw of the infection along the grid of α."""

from graphslope.pipeline.job import Job, run
from graphslope.study.simulations.roads import alpha_path


def main(job: Job) -> None:
    job.save("shard", alpha_path(job.graph(), job.settings, int(job.part)))


if __name__ == "__main__":
    run(main)
