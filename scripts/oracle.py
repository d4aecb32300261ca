"""Find the best α of each draw, and the first draw's estimates for the maps."""

from graphslope.pipeline.job import Job, run
from graphslope.study.simulations.roads import first_draw_signals
from graphslope.study.tables.aggregate import paired_differences, summarise
from graphslope.study.tables.comparisons import oracle_draws, oracle_summary


def main(job: Job) -> None:
    paths = job.converged_shards()
    best = oracle_draws(paths)
    if best["alpha"].isin([paths["alpha"].min(), paths["alpha"].max()]).any():
        job.note("a best α lies at the end of its grid; widen `alphas`")
    job.publish(
        oracle=oracle_summary(best),
        oracle_draws=best,
        alphas=summarise(paths, ["estimator", "alpha"]),
        oracle_paired=paired_differences(best),
        signals=first_draw_signals(job.graph(), job.settings, best),
    )


if __name__ == "__main__":
    run(main)
