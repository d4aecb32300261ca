"""Segment one task, as the command and the pipeline's shards both do."""

from collections.abc import Mapping
from typing import Any

from graphslope.io.analyses import Task
from graphslope.options import SegmentOptions
from graphslope.segmentation.api import segment


def segment_task(settings: Mapping[str, Any], task: Task) -> Any:
    """Return the task's results. `settings` are the command's flags, or an experiment's keys."""
    problem, axis = task.problem, task.problem.axis
    trend = settings["trend"] or (axis and axis.trend)
    options = SegmentOptions.of({**settings, **problem.weighing, "trend": trend})
    return task.run(
        lambda data, names: segment(data, names, options, problem.covariates, problem.times())
    )
