"""The denoised signals, and a line of summary for each."""

from graphslope.io.estimate_tables import summary_table, vertex_table
from graphslope.pipeline.job import Job, run
from graphslope.pipeline.shards import publish
from graphslope.results import Denoised


def main(job: Job) -> None:
    publish(job, Denoised, vertex_table, summary_table)


if __name__ == "__main__":
    run(main)
