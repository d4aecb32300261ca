"""Denoise one task, as the command and the pipeline's shards both do."""

from collections.abc import Mapping
from typing import Any

from graphslope.denoising.api import denoise
from graphslope.io.analyses import Task
from graphslope.observations import Observations
from graphslope.options import DenoiseOptions
from graphslope.results import Denoised


def denoise_task(
    settings: Mapping[str, Any], task: Task, threads: int = 1, progress: bool = False
) -> Any:
    """Return the task's results. `settings` are the command's flags, or an experiment's keys."""
    options, problem = DenoiseOptions.of(settings), task.problem

    def verb(data: Observations, names: list[str]) -> list[Denoised]:
        times = problem.times()
        return denoise(data, names, options, problem.covariates, threads, progress, times)[1]

    return task.run(verb)
