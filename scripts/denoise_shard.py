"""Denoise one shard of a user's signals."""

from graphslope.denoising.each import denoise_each
from graphslope.pipeline.data.shards import run_shard
from graphslope.pipeline.job import Job, run
from graphslope.results import Denoised


def main(job: Job) -> None:
    parameters = dict(job.settings)
    seed, _ = map(parameters.pop, ("seed", "shards"))
    run_shard(job, lambda task: task.run(denoise_each, random_state=seed, **parameters), Denoised)


if __name__ == "__main__":
    run(main)
