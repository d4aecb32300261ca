"""Compute ρ, and every rule's weights for σ = 1."""

from graphslope.pipeline.job import Job, run
from graphslope.study.simulations.weights import unit_weights
from graphslope.weights.rho import inverse_scaling


def main(job: Job) -> None:
    graph = job.graph()
    rho = inverse_scaling(graph, job.seed)
    if rho.relative_error:
        job.note(
            f"ρ is sketched: at least {rho.value:.6g}, and at most {rho.relative_error:.1%} more"
        )
    tops = (shard.table.to_numpy().reshape(-1, graph.n_edges) for shard in job.load_each("shards"))
    draws = job.settings["monte_carlo_draws"], job.settings["tight_draws"]
    table = unit_weights(graph, rho.value, tops, *draws, job.seed)
    job.save("weights", table, rho=rho.value, rho_relative_error=rho.relative_error)


if __name__ == "__main__":
    run(main)
