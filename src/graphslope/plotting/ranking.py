"""Of many analyses, the few that a summary names and a plot shows."""

from typing import Any

from graphslope.io.analyses import Results
from graphslope.io.estimate_tables import partitions
from graphslope.io.problem import Problem


def most_changed(results: Results) -> list[tuple[Problem, Any]]:
    """A record for each signal, or set of joint ones, that changes at all; the most comes first."""
    joint = {id(fits[0]): fits for _, fits in results if fits[0].is_joint}
    every = partitions(results)
    changes = [max(own.change() for own in joint.get(id(fit), [fit])) for _, fit in every]
    order = sorted(range(len(every)), key=changes.__getitem__, reverse=True)
    return [every[i] for i in order if any(changes[i])]
