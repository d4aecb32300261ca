"""Score one share of the folds and estimators on a user's signals."""

from functools import partial

from graphslope.comparison.scoring import score_task
from graphslope.options import CompareOptions
from graphslope.pipeline.job import Job, run
from graphslope.pipeline.shards import run_shard
from graphslope.results import Scores


def main(job: Job) -> None:
    n_parts = CompareOptions.of(job.settings).n_parts
    run_shard(job, partial(score_task, job.settings), Scores, n_parts)


if __name__ == "__main__":
    run(main)
