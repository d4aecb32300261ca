"""Denoise one task, as the command and the pipeline's shards both do."""

from collections.abc import Mapping
from typing import Any

from graphslope.denoising.each import denoise_each
from graphslope.io.analyses import Task
from graphslope.options import DenoiseOptions


def denoise_task(
    settings: Mapping[str, Any], task: Task, threads: int = 1, progress: bool = False
) -> Any:
    """Return the task's results. `settings` are the command's flags, or an experiment's keys."""
    options = DenoiseOptions.of(settings)
    return task.run(denoise_each, threads=threads, progress=progress, **options.parameters())
