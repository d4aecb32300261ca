"""The fair comparison, and the rivals."""

import pandas as pd

from graphslope.pipeline.job import Job, run
from graphslope.plotting.figures.style import save
from graphslope.study.figures.fair_curves import fair_figure


def main(job: Job) -> None:
    curves, by_sparsity, rivals = map(pd.read_csv, job.inputs)
    least = by_sparsity if job.settings["kind"] == "sweep" else None
    save(fair_figure(curves, least, rivals, job.settings["confidence"]), *job.outputs)


if __name__ == "__main__":
    run(main)
