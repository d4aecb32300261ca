"""The segmented signals, with their summaries, regions and borders."""

from graphslope.io import estimate_tables
from graphslope.io.tables.csv_tables import write_csv
from graphslope.pipeline.job import Job, run
from graphslope.pipeline.sources import problem_behind
from graphslope.records import Segmented


def main(job: Job) -> None:
    fits = job.records(Segmented)
    write_csv(job.outputs[0], estimate_tables.vertex_table(problem_behind(job), fits))
    write_csv(job.outputs[1], estimate_tables.summary_table(fits))
    write_csv(job.outputs[2], estimate_tables.region_table(fits))
    write_csv(job.outputs[3], estimate_tables.border_table(fits))


if __name__ == "__main__":
    run(main)
