"""Draw a sweep's graph."""

from graphslope.pipeline.job import Job, run
from graphslope.plotting.figures.style import save
from graphslope.study.figures.sweep_curves import graph_figure
from graphslope.study.simulations.builtin_graphs import rewired_edges


def main(job: Job) -> None:
    graph = job.graph()
    clique_size = job.settings["graph"].get("clique_size")
    rewired = rewired_edges(graph, clique_size) if clique_size else None
    save(graph_figure(graph, rewired), *job.outputs["graph"])


if __name__ == "__main__":
    run(main)
