"""Read a user's graph and signals, and join them."""

import pandas as pd

from graphslope.io.stored import graph_table
from graphslope.pipeline.job import Job, run
from graphslope.pipeline.sources import graph_facts, load_problem


def main(job: Job) -> None:
    problem = load_problem(job.settings, job.inputs[0])
    for note in problem.notes:
        job.note(note)
    facts = graph_facts(problem.graph, job.settings["graph"], job.inputs)
    has_form = bool(problem.axis or problem.layer or problem.picture)
    job.save(graph_table(problem.graph), **facts, has_form=has_form)
    table = pd.DataFrame({"signal": problem.names, "observed": list(problem.values)})
    job.save(table, output=1, weighing={k: v.tolist() for k, v in problem.weighing.items()})


if __name__ == "__main__":
    run(main)
