"""Read a user's graph and signals, and join them."""

import pandas as pd

from graphslope.io.output.stored import graph_table
from graphslope.pipeline.job import Job, run
from graphslope.pipeline.sources import graph_facts, load_problem


def main(job: Job) -> None:
    problem = load_problem(job.settings, job.inputs)
    for note in problem.notes:
        job.note(note)
    facts = graph_facts(problem.graph, job.settings["graph"], job.inputs)
    job.save(graph_table(problem.graph), **facts)
    mass = None if problem.vertex_weights is None else problem.vertex_weights.tolist()
    table = pd.DataFrame({"signal": problem.names, "observed": list(problem.values)})
    job.save(table, output=1, vertex_weights=mass)


if __name__ == "__main__":
    run(main)
