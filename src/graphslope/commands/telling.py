"""A segmentation in words."""

from graphslope.io.problem import Problem
from graphslope.records import Segmented


def summary_lines(problem: Problem, fit: Segmented) -> list[str]:
    """Of one signal; or of all the joint signals, given the first."""
    return [fit.signal, f"  {fit.verdict()}"]
