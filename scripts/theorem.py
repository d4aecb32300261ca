"""The theorem's event, errors and bounds, draw by draw."""

from graphslope.pipeline.job import Job, run
from graphslope.solvers.core.regions import components
from graphslope.study.simulations.sweep import Sweep
from graphslope.study.simulations.theorem import count_events, errors_and_bounds, rate_table


def main(job: Job) -> None:
    graph, weights, settings = job.graph(), job.load(job.inputs[1]), job.settings
    unit, rho, own = weights.table, weights.facts["rho"], settings["theory"]
    sweep, levels = (
        Sweep.from_settings(graph, settings),
        range(0, graph.n_edges + 1, settings["level_step"]),
    )
    job.save(
        errors_and_bounds(
            sweep, unit, rho, levels, own["replicates"], own["delta"], settings["solver"]
        ),
        events=count_events(graph, unit, own["event_draws"], job.seed).to_dict("list"),
        rates=rate_table(graph, unit, sweep.sigma, rho).to_dict("list"),
        delta=own["delta"],
        connected=not components(graph).any(),
    )


if __name__ == "__main__":
    run(main)
