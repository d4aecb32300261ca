"""Gather the denoised signals, with a line of summary for each."""

from graphslope.io.estimate_tables import summary_table, vertex_table
from graphslope.pipeline.job import Job, run
from graphslope.pipeline.shards import publish
from graphslope.results import Denoised


def main(job: Job) -> None:
    publish(job, Denoised, estimates=vertex_table, summary=summary_table)


if __name__ == "__main__":
    run(main)
