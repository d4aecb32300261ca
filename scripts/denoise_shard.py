"""Denoise one shard of a user's signals."""

from graphslope.estimators.each import denoise_each
from graphslope.io.stored import records_table
from graphslope.pipeline.job import Job, run
from graphslope.pipeline.sources import share_of_signals
from graphslope.records import Denoised


def main(job: Job) -> None:
    signals, parameters = share_of_signals(job)
    parameters |= {
        key: job.settings[key] for key in ("estimator", "weights", "sigma", "alpha", "refit")
    }
    job.save(records_table(denoise_each(job.graph(), signals, **parameters), Denoised))


if __name__ == "__main__":
    run(main)
