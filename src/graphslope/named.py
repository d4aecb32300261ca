"""Fit signals that have names, and keep what every kind of record holds of them."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from graphslope.arrays import Floats

Signals = Iterable[tuple[str, Floats]]


def named_fits(
    new_model: Callable[[], Any], signals: Signals
) -> Iterator[tuple[Any, Any, dict[str, Any]]]:
    """For each signal: its model, its row in that (an ellipsis if it is alone), and its fields."""
    for batch in [list(signals)] if new_model().joint else ([own] for own in signals):
        model, names = new_model(), [name for name, _ in batch]
        counted = observed = np.array([row for _, row in batch], np.float64)
        if (totals := model.trials if model.exposure is None else model.exposure) is not None:
            counted = np.where(np.greater(totals, 0), counted, np.nan)
            observed = counted / np.asarray(totals, np.float64)
        is_joint = len(names) > 1
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            model.fit(pd.DataFrame(counted, names, model.graph.labels) if is_joint else counted[0])
        notes = list(dict.fromkeys(str(own.message) for own in caught))
        estimates, regions, gaps = (
            np.broadcast_to(own, counted.shape)
            for own in (model.coef_, model.regions_, model.filled_)
        )
        for j, name in enumerate(names):
            fields = {"signal": name, "observed": observed[j], "estimate": estimates[j].copy()}
            fields |= {"region": regions[j].copy(), "n_regions": int(regions[j].max()) + 1}
            fields |= {"filled": gaps[j].copy(), "n_filled": int(gaps[j].sum())}
            yield model, j if is_joint else ..., fields | {"is_joint": is_joint, "notes": notes}
