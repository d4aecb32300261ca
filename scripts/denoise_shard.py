"""One shard of a user's signals."""

from graphslope.pipeline.job import Job, run
from graphslope.study.denoising import denoise_each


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
    job.save(fits)


if __name__ == "__main__":
    run(main)
