"""Segment one share of a user's signals."""

from functools import partial

from graphslope.pipeline.job import Job, run
from graphslope.pipeline.shards import run_shard
from graphslope.results import Segmented
from graphslope.segmentation.task import segment_task


def main(job: Job) -> None:
    run_shard(job, partial(segment_task, job.settings), Segmented)


if __name__ == "__main__":
    run(main)
