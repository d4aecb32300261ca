"""Count a graph's edges, for a sweep whose config does not give its size."""

from graphslope.io.atomic import write_text
from graphslope.pipeline.job import Job, run


def main(job: Job) -> None:
    write_text(job.output("edges"), f"{job.graph().n_edges}\n")


if __name__ == "__main__":
    run(main)
