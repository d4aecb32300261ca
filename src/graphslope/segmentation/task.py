"""Segment one task, as the command and the pipeline's shards both do."""

from collections.abc import Mapping
from typing import Any

from graphslope.io.analyses import Task
from graphslope.options import SegmentOptions
from graphslope.segmentation.each import segment_each


def segment_task(settings: Mapping[str, Any], task: Task) -> Any:
    """Return the task's results. `settings` are the command's flags, or an experiment's keys."""
    timing = task.problem.timing(settings["trend"])
    options = SegmentOptions.of({**settings, **task.problem.weighing, **timing})
    return task.run(segment_each, **options.parameters() | timing)
