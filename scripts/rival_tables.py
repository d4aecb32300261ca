"""Tabulate the rivals' errors, and the segmenter's false discovery rate."""

from graphslope.pipeline.job import Job, run
from graphslope.study.tables.comparisons import rival_tables


def main(job: Job) -> None:
    errors, paired = rival_tables(job.converged_shards())
    job.publish(rivals=errors, rivals_paired=paired)


if __name__ == "__main__":
    run(main)
