"""Read a user's graph and signals, and join them."""

from graphslope.pipeline.job import Job, run
from graphslope.pipeline.shards import save_analyses
from graphslope.pipeline.sources import graph_facts, load_analyses


def main(job: Job) -> None:
    (file,) = job.inputs.get("graph_file", [None])
    analyses = load_analyses(job.settings, file)
    for note in analyses.notes:
        job.note(note)
    graphs = [problem.graph for problem in analyses.problems]
    facts = graph_facts(graphs[0], job.settings["graph"], file)
    facts["vertices"] = sum(graph.n_vertices for graph in graphs)
    facts["edges"] = sum(graph.n_edges for graph in graphs)
    save_analyses(job, analyses, **facts, n_analyses=len(graphs))


if __name__ == "__main__":
    run(main)
