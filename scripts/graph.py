"""Generate or read an experiment's graph."""

from graphslope.io.stored import graph_table
from graphslope.pipeline.job import Job, run
from graphslope.pipeline.sources import graph_facts, load_graph


def main(job: Job) -> None:
    (file,) = job.inputs.get("graph_file", [None])
    graph, notes = load_graph(job.settings["graph"], file)
    for note in notes:
        job.note(note)
    job.save("graph", graph_table(graph), **graph_facts(graph, job.settings["graph"], file))


if __name__ == "__main__":
    run(main)
