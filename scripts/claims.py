"""A verdict on each claim."""

import pandas as pd

from graphslope.pipeline.job import Job, run
from graphslope.study.claims import judge


def main(job: Job) -> None:
    names = job.settings["folders"]
    tables = {(names[path.parent.name], path.name): pd.read_csv(path) for path in job.inputs}
    job.publish(judge(dict(job.settings["claims"]), tables, job.settings["confidence"]))


if __name__ == "__main__":
    run(main)
