"""Tell the workflow how many levels of sparsity a graph from a file has."""

from graphslope.io.atomic import write_text
from graphslope.pipeline.job import Job, run


def main(job: Job) -> None:
    write_text(job.outputs[0], f"{job.graph().n_edges}\n")


if __name__ == "__main__":
    run(main)
