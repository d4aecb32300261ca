"""Check the theorem's event and bounds, draw by draw."""

from graphslope.pipeline.job import Job, run
from graphslope.solvers.core.regions import components
from graphslope.study.simulations.sweep import Sweep
from graphslope.study.simulations.theorem import count_events, errors_and_bounds, rate_table


def main(job: Job) -> None:
    graph = job.graph()
    settings = job.settings
    theory = settings["theory"]
    weights = job.load("weights")
    unit, rho = weights.table, weights.facts["rho"]
    sweep = Sweep.from_settings(graph, settings)
    levels = range(0, graph.n_edges + 1, settings["level_step"])
    job.save(
        "theorem",
        errors_and_bounds(
            sweep, unit, rho, levels, theory["replicates"], theory["delta"], settings["solver"]
        ),
        events=count_events(graph, unit, theory["event_draws"], job.seed).to_dict("list"),
        rates=rate_table(graph, unit, sweep.sigma, rho).to_dict("list"),
        delta=theory["delta"],
        connected=not components(graph).any(),
    )


if __name__ == "__main__":
    run(main)
