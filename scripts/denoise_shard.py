"""One shard of a user's signals."""

from graphslope.estimators.each import denoise_each
from graphslope.io.output.stored import records_table
from graphslope.pipeline.job import Job, run
from graphslope.records import Denoised


def main(job: Job) -> None:
    signals, settings = job.load(job.inputs[1]), job.settings
    part, shards, count = int(job.part), settings["shards"], len(signals.table)
    share = signals.table.iloc[part * count // shards : (part + 1) * count // shards]
    fits = denoise_each(
        job.graph(),
        share.itertuples(index=False),
        **{key: settings[key] for key in ("estimator", "weights", "sigma", "alpha", "refit")},
        vertex_weights=signals.facts["vertex_weights"],
        random_state=settings["seed"],
    )
    job.save(records_table(fits, Denoised))


if __name__ == "__main__":
    run(main)
