"""Tabulate the weights at the experiment's σ, by rule and by estimator."""

from graphslope.pipeline.job import Job, run
from graphslope.study.simulations.weights import configured_weights


def main(job: Job) -> None:
    unit = job.load("weights")
    table = (job.settings["sigma"] * unit.table).assign(
        **configured_weights(unit.table, job.settings)
    )
    table.insert(0, "rank", table.index + 1)
    job.publish(
        weights=table.assign(
            rho=unit.facts["rho"], rho_relative_error=unit.facts["rho_relative_error"]
        )
    )


if __name__ == "__main__":
    run(main)
