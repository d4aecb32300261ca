"""Build an experiment's graph."""

from graphslope.io.stored import graph_table
from graphslope.pipeline.job import Job, run
from graphslope.pipeline.sources import graph_facts, load_graph


def main(job: Job) -> None:
    graph, notes = load_graph(job.settings["graph"], job.inputs)
    for note in notes:
        job.note(note)
    job.save(graph_table(graph), **graph_facts(graph, job.settings["graph"], job.inputs))


if __name__ == "__main__":
    run(main)
