"""Denoise one share of a user's signals."""

from functools import partial

from graphslope.denoising.task import denoise_task
from graphslope.pipeline.job import Job, run
from graphslope.pipeline.shards import run_shard
from graphslope.results import Denoised


def main(job: Job) -> None:
    run_shard(job, partial(denoise_task, job.settings), Denoised)


if __name__ == "__main__":
    run(main)
