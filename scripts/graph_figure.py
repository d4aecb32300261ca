"""A sweep's graph."""

from graphslope.pipeline.job import Job, run
from graphslope.plotting.figures.style import save
from graphslope.study.figures.sweep_curves import graph_figure
from graphslope.study.simulations.builtin_graphs import rewired_edges


def main(job: Job) -> None:
    graph, clique_size = job.graph(), job.settings["graph"].get("clique_size")
    save(
        graph_figure(graph, rewired_edges(graph, clique_size) if clique_size else None),
        *job.outputs,
    )


if __name__ == "__main__":
    run(main)
