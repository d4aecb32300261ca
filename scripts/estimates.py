"""The denoised signals, and a line of summary for each."""

from graphslope.io.estimates import ARRAYS, vertex_table
from graphslope.io.results import write_csv
from graphslope.pipeline.job import Job, run


def main(job: Job) -> None:
    fits = job.converged_shards()
    write_csv(job.outputs[0], vertex_table(job.graph(), fits))
    write_csv(job.outputs[1], fits.drop(columns=ARRAYS))


if __name__ == "__main__":
    run(main)
