"""A sweep's graph."""

from graphslope.figures.style import save
from graphslope.figures.sweep import graph_figure
from graphslope.io.builtin import rewired_edges
from graphslope.pipeline.job import Job, run


def main(job: Job) -> None:
    graph, clique_size = job.graph(), job.settings["graph"].get("clique_size")
    save(
        graph_figure(graph, rewired_edges(graph, clique_size) if clique_size else None),
        *job.outputs,
    )


if __name__ == "__main__":
    run(main)
