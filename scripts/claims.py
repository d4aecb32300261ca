"""Give a verdict on each claim."""

import pandas as pd

from graphslope.pipeline.job import Job, run
from graphslope.pipeline.quoting import folders_of
from graphslope.study.tables.claims import verdict_table


def main(job: Job) -> None:
    names = {folders_of(name).published: name for name in job.settings["run"]}
    tables = {
        (names[path.parent.name], path.name): pd.read_csv(path) for path in job.inputs["tables"]
    }
    claims = dict(job.settings["claims"])
    job.publish(
        claims=verdict_table(claims, tables, job.settings["confidence"], job.settings["roads"])
    )


if __name__ == "__main__":
    run(main)
