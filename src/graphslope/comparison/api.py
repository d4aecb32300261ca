"""The function `graphslope.compare`."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from graphslope.base import GraphEstimator
from graphslope.comparison.scoring import score
from graphslope.comparison.summaries import method, verdict
from graphslope.comparison.tables import signal_table
from graphslope.observations import Observations
from graphslope.observations.alignment import Aligned
from graphslope.observations.panels import covariates_by_cell
from graphslope.options import CompareOptions


def compare(
    graph: Any,
    y: Any,
    *,
    estimators: Sequence[str] = (),
    folds: int = 5,
    hide: str = "vertices",
    joint: bool = False,
    vertex_weights: Any = None,
    exposure: Any = None,
    trials: Any = None,
    covariates: Any = None,
    times: Any = None,
    random_state: Any = 0,
    threads: int = 1,
) -> pd.DataFrame:
    """Find by cross-validation which estimator best predicts a signal.

    Each fold is held out in turn, and every estimator is tuned and fitted on the rest. Two plain
    rivals always take part: the overall `mean`, and the mean of the `neighbours`.

    Parameters
    ----------
    graph : Graph, graph-like or "path"
        A `Graph`, a NetworkX, OSMnx, PyGSP or libpysal graph, a GeoDataFrame, a SciPy adjacency
        matrix, or "path" for a series.
    y : array-like of shape (n_vertices,) or (n_signals, n_vertices)
        The values, with NaN where there is no observation. pandas input is aligned by label, and a
        lattice also takes arrays in its own shape. Each signal is compared separately.
    estimators : sequence of str, default=()
        Any of "auto", "slope", "lasso", "adaptive", "smooth" and "field"; by default all.
    folds : int, default=5
        The number of folds.
    hide : {"vertices", "blocks"}, default="vertices"
        Whether a fold is of scattered vertices, or of connected blocks. With "vertices", counts
        that are whole numbers are thinned instead.
    joint : bool, default=False
        Whether to fit the signals together. A vertex is then hidden in all of them at once.
    vertex_weights : array-like of shape (n_vertices,), default=None
        The inverse variance of each observation, up to a factor. It weights the errors too.
    exposure : array-like of shape (n_vertices,), default=None
        The signal counts events in these populations or times.
    trials : array-like of shape (n_vertices,), default=None
        The signal counts successes among these trials.
    covariates : DataFrame, Series, dict or array-like, default=None
        Numbers or categories, with a row for each vertex. The plain rivals do not use them.
    times : array-like of shape (n_vertices,) or (n_signals,), default=None
        A series' numbers or dates, by default a pandas signal's index. On another graph they give
        each row its time, which makes a panel: single cells are then hidden, or as blocks, outages.
    random_state : int, RandomState or None, default=0
        The seed of the folds, and of the estimators' tuning.
    threads : int, default=1
        The threads that a fit may use, which change only the time.

    Returns
    -------
    DataFrame
        A row for each `signal` and `estimator`, the best first. `error` is the mean squared error,
        or for counts the mean deviance. `difference` is its excess over the best one's, and `low`
        and `high` are its 95% interval. `coverage` is the share of held-out values that lay in the
        95% range of a new measurement, or NaN for an estimator that has none.
        `attrs["summary"]` has each signal's verdict in words.

    Examples
    --------
    >>> import numpy as np
    >>> from graphslope import compare
    >>> y = np.sin(np.arange(200) / 15) + np.random.default_rng(0).normal(0, 0.3, 200)
    >>> list(compare("path", y, estimators=["smooth"])["estimator"])
    ['smooth', 'neighbours', 'mean']
    """
    return _Comparison(locals()).fit(y).table_


class _Comparison(GraphEstimator):
    """The verb as an estimator, so that it takes graphs and signals just as the others do."""

    _options_type = CompareOptions
    _takes_panels = True
    covariates: Any
    threads: int

    def __init__(self, parameters: dict[str, Any]) -> None:
        self._set_parameters(parameters)

    def _fit(self, signals: Aligned, data: Observations, options: CompareOptions) -> None:
        covariates, times = self.covariates, self._times
        if self._panel and times:
            covariates, times = covariates_by_cell(self._panel, times, covariates), None
        groups = [slice(j, j + 1) for j in range(len(data.rows))]
        tables, summary = [], {}
        for rows in [slice(None)] if options.joint else groups:
            group, names = data.with_rows(data.rows[rows]), signals.names[rows]
            parts = [
                score(group, names, options, part, covariates, times, self.threads)
                for part in range(options.n_parts)
            ]
            for name, scores in zip(names, zip(*parts, strict=True), strict=True):
                tables.append(signal_table(scores))
                summary[name] = f"{verdict(tables[-1])} {method(scores)}"
        self.table_ = pd.concat(tables, ignore_index=True)
        self.table_.attrs["summary"] = summary
