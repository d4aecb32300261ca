"""Denoise one task, as the command and the pipeline's shards both do."""

from collections.abc import Mapping
from typing import Any

from graphslope.denoising.api import denoise
from graphslope.io.analyses import Task
from graphslope.options import DenoiseOptions


def denoise_task(
    settings: Mapping[str, Any], task: Task, threads: int = 1, progress: bool = False
) -> Any:
    """Return the task's results. `settings` are the command's flags, or an experiment's keys."""
    options, covariates = DenoiseOptions.of(settings), task.problem.covariates
    return task.run(
        lambda data, names: denoise(data, names, options, covariates, threads, progress)[1]
    )
