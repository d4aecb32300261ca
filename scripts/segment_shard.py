"""Segment one shard of a user's signals."""

from graphslope.pipeline.data.shards import run_shard
from graphslope.pipeline.job import Job, run
from graphslope.results import Segmented
from graphslope.segmentation.each import segment_each


def main(job: Job) -> None:
    parameters = dict(job.settings)
    seed, trend, _ = map(parameters.pop, ("seed", "trend", "shards"))
    parameters["random_state"] = seed
    run_shard(
        job,
        lambda task: task.run(segment_each, **task.problem.timing(trend), **parameters),
        Segmented,
    )


if __name__ == "__main__":
    run(main)
