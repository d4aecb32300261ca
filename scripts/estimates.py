"""The denoised signals, and a line of summary for each."""

from graphslope.io.estimate_tables import summary_table, vertex_table
from graphslope.io.tables.csv_tables import write_csv
from graphslope.pipeline.job import Job, run
from graphslope.pipeline.sources import problem_behind
from graphslope.records import Denoised


def main(job: Job) -> None:
    fits = job.records(Denoised)
    write_csv(job.outputs[0], vertex_table(problem_behind(job), fits))
    write_csv(job.outputs[1], summary_table(fits))


if __name__ == "__main__":
    run(main)
