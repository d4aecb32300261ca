"""Memory and time to ask a scheduler for. Generous, since running out costs a whole retry."""

import math
from collections.abc import Mapping
from typing import Any

BASE_MB = 700
BASE_MINUTES = 5
#: For each vertex and edge: the factor, the solver's vectors, and a file reader's tables.
BYTES_PER_ELEMENT = 1500
BYTES_PER_RESULT_ROW = 600
DRAW_SECONDS_PER_ELEMENT = 5e-7
SOLVE_SECONDS_PER_ELEMENT = 1e-5


def needs(stage: str, settings: Mapping[str, Any], size: int) -> tuple[int, int]:
    """Megabytes and minutes for one job on a graph of `size` vertices and edges."""
    draws, solves, rows = _work(stage, settings, size)
    megabytes = BASE_MB + (size * BYTES_PER_ELEMENT + rows * BYTES_PER_RESULT_ROW) / 1e6
    # Iterations grow slowly with the size of the graph.
    hardness = max(1.0, size / 1e4) ** 0.4
    seconds = size * (
        draws * DRAW_SECONDS_PER_ELEMENT + solves * hardness * SOLVE_SECONDS_PER_ELEMENT
    )
    return math.ceil(megabytes), BASE_MINUTES + math.ceil(seconds / 60)


def _work(stage: str, settings: Mapping[str, Any], size: int) -> tuple[float, float, float]:
    """Draws of the noise, solves, and rows of results held at once."""
    levels = size / settings.get("level_step", 1)
    per_level = settings.get("replicates", 0) * len(settings.get("estimators", ()))
    match stage:
        case "monte_carlo":
            draws = settings["monte_carlo_draws"]
            return draws / settings["monte_carlo_shards"], 0, draws / 50
        case "calibrate":
            return settings["tight_draws"] + 1000, 0, settings["monte_carlo_draws"] / 50
        case "simulate":
            solves = per_level * min(levels, settings["levels_per_shard"])
            return 0, solves, solves
        case "aggregate":
            return 0, 0, per_level * levels
        case "theorem":
            solves = 4 * levels * settings["theory"]["replicates"]
            return settings["theory"]["event_draws"], solves, 4 * solves
        case "variations":
            solves = 20 * levels * settings["sensitivity"]["replicates"]
            return 0, 3 * solves, solves
        case "road_path":
            return 0, 2 * settings["alphas"]["count"], 0
        case "signals" | "denoise_shard" | "estimates":
            values = settings["signal_values"]
            share = math.ceil(values / size / settings["shards"])
            return 0, 200 * share * (stage == "denoise_shard"), values
    return 0, 2, 0
