"""What each stage depends on. A stage sees these settings only, so only they can rerun it."""

from typing import NamedTuple


class Stage(NamedTuple):
    settings: tuple[str, ...]
    #: The stages whose stored files it reads.
    reads: tuple[str, ...] = ()


SEEDED = ("seed", "name")
SWEEP_DRAWS = (*SEEDED, "sigma", "amplitude", "level_step", "solver")
ROAD_DRAWS = (*SEEDED, "sigma", "infection", "estimators", "solver")
SIGNAL_FILE = ("signal", "columns", "id_column", "weight_column", "encoding", "decimal")
CALIBRATED = ("graph", "calibrate")

STAGES = {
    "graph": Stage(("graph", "graph_checksums")),
    "count_edges": Stage((), ("graph",)),
    "monte_carlo": Stage((*SEEDED, "monte_carlo_draws", "monte_carlo_shards"), ("graph",)),
    "calibrate": Stage((*SEEDED, "monte_carlo_draws", "tight_draws"), ("graph", "monte_carlo")),
    "weight_table": Stage(("sigma", "weights", "estimators"), ("calibrate",)),
    "simulate": Stage(
        (*SWEEP_DRAWS, "amplitude_in_sigmas", "replicates", "weights", "estimators"), CALIBRATED
    ),
    "aggregate": Stage(("replicates", "estimators", "level_step"), ("graph", "simulate")),
    "example": Stage(
        (*SWEEP_DRAWS, "amplitude_in_sigmas", "example_jumps", "weights", "estimators"), CALIBRATED
    ),
    "theorem": Stage((*SWEEP_DRAWS, "amplitude_in_sigmas", "theory"), CALIBRATED),
    "theorem_tables": Stage(("confidence",), ("theorem",)),
    "variations": Stage((*SWEEP_DRAWS, "sensitivity"), CALIBRATED),
    "sensitivity_table": Stage((), ("variations",)),
    "road_path": Stage((*ROAD_DRAWS, "alphas"), ("graph",)),
    "oracle": Stage(ROAD_DRAWS, ("graph", "road_path")),
    "signals": Stage(("graph", "graph_checksums", "signal_checksums", *SIGNAL_FILE)),
    "denoise_shard": Stage(
        ("seed", "estimator", "weights", "sigma", "alpha", "refit", "shards"), ("signals",)
    ),
    "estimates": Stage((), ("signals", "denoise_shard")),
    "graph_figure": Stage(("graph",), ("graph",)),
    "sweep_figures": Stage(("confidence",)),
    "example_figure": Stage(()),
    "theory_figures": Stage(("confidence",)),
    "road_figures": Stage(("confidence",), ("graph",)),
    "denoise_figure": Stage(("estimator",), ("signals", "denoise_shard")),
}
