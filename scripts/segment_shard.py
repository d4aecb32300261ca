"""Segment one shard of a user's signals."""

from graphslope.estimators.each_segmented import segment_each
from graphslope.io.stored import records_table
from graphslope.pipeline.job import Job, run
from graphslope.pipeline.sources import share_of_signals
from graphslope.records import Segmented


def main(job: Job) -> None:
    signals, parameters = share_of_signals(job)
    parameters |= {key: job.settings[key] for key in ("fdr", "n_regions", "min_size")}
    job.save(records_table(segment_each(job.graph(), signals, **parameters), Segmented))


if __name__ == "__main__":
    run(main)
