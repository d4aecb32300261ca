"""What each stage depends on. A stage sees these settings only, so only they can rerun it."""

from typing import NamedTuple

from graphslope.options import CompareOptions, DenoiseOptions, Reading, SegmentOptions


class Stage(NamedTuple):
    #: The keys of the config that it sees.
    settings: tuple[str, ...]
    #: The stages whose stored files it reads.
    reads: tuple[str, ...] = ()


SEEDED = ("seed", "name")
SWEEP_DRAWS = (*SEEDED, "sigma", "amplitude", "level_step", "solver")
ROAD_DRAWS = (*SEEDED, "sigma", "infection", "estimators", "solver")
#: A stage that serves both sweeps and roads sees those of these that its experiment has.
ANY_DRAWS = (
    *SEEDED,
    "kind",
    "sigma",
    "amplitude",
    "amplitude_in_sigmas",
    "level_step",
    "infection",
)
READING = ("graph", "graph_checksums", "signal", "signal_checksums", *Reading.declared())
DENOISED = ("signals", "denoise_shard")
SEGMENTED = ("signals", "segment_shard")
COMPARED = ("signals", "compare_shard")
CALIBRATED = ("graph", "calibrate")

#: The stages that only one kind of experiment has, among those that a shared stage may read.
KIND_OF_STAGE = {
    "denoise_shard": "denoise",
    "segment_shard": "segment",
    "fair_shard": "sweep",
    "road_path": "roads",
}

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
    "signals": Stage(READING),
    "denoise_shard": Stage((*DenoiseOptions.declared(), "shards"), ("signals",)),
    "segment_shard": Stage((*SegmentOptions.declared(), "shards"), ("signals",)),
    "compare_shard": Stage((*CompareOptions.declared(), "shards"), ("signals",)),
    "comparison": Stage(READING, COMPARED),
    "estimates": Stage(READING, DENOISED),
    "regions": Stage(READING, SEGMENTED),
    "own_format": Stage((*READING, "kind"), (*DENOISED, *SEGMENTED)),
    "fair_shard": Stage((*ANY_DRAWS, "replicates", "weights", "solver", "fair"), CALIBRATED),
    "fair_tables": Stage(ANY_DRAWS, ("graph", "fair_shard", "road_path")),
    "rival_shard": Stage((*ANY_DRAWS, "replicates", "rivals"), ("graph",)),
    "rival_tables": Stage((), ("graph", "rival_shard")),
    "shape_shard": Stage((*SEEDED, "widths", "sigmas", "replicates", "shards"), ("graph",)),
    "shape_table": Stage(("confidence",), ("graph", "shape_shard")),
    "graph_figure": Stage(("graph",), ("graph",)),
    "sweep_figures": Stage(("confidence", "sigma")),
    "example_figure": Stage(()),
    "theory_figures": Stage(("confidence", "sigma")),
    "road_figures": Stage(("confidence", "sigma"), ("graph", "rival_shard")),
    "fair_figure": Stage(("confidence", "kind")),
    "shape_figure": Stage((*SEEDED, "graph"), ("graph",)),
    "denoise_figure": Stage((*READING, "estimator"), DENOISED),
    "segment_figure": Stage(READING, SEGMENTED),
    "compare_figure": Stage((*READING, "name"), COMPARED),
    "page": Stage((*READING, "name", "kind", "estimator", "sigma"), (*DENOISED, *SEGMENTED)),
}
