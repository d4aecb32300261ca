"""What every estimator shares: scikit-learn's contract, labels, gaps and counts."""

import warnings
from importlib import import_module
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from sklearn import get_config
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted, check_random_state

from graphslope.arrays import Bools, Floats
from graphslope.errors import InputError
from graphslope.families import FAMILIES
from graphslope.graph import Graph
from graphslope.observations import Observations, observe
from graphslope.observations.alignment import Aligned, align, as_graph, in_order, named_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


# scikit-learn's own wrapping of the output goes by position, and ours by label.
class GraphEstimator(
    OneToOneFeatureMixin,
    TransformerMixin,
    BaseEstimator,
    auto_wrap_output_keys=None,  # type: ignore[call-arg]
):
    """A subclass sets its fitted attributes in `_fit`, and estimates new signals in `_estimate`."""

    graph: Any
    vertex_weights: Any
    random_state: Any
    # For estimators that were pickled before these existed.
    exposure: Any = None
    trials: Any = None
    _output_order: Any = slice(None)

    def fit(self, X: Any, y: None = None) -> Self:
        """Fit the signal, or rows of signals, `X`."""
        self._forget()
        try:
            self._check_parameters()
            is_path = isinstance(self.graph, str) and self.graph == "path"
            self.graph_ = _path_through(X) if is_path else as_graph(self.graph)
            signals, data = self._observe(X)
            if np.isnan(data.rows).all():
                raise InputError("the signal has no observation")
            self._remember_columns(signals)
            self._observed_, self._row_names_ = data.rows.copy(), signals.row_names
            self.coef_ = signals.like_original(self._fit(signals, data))
        except BaseException:
            self._forget()
            raise
        return self

    def transform(self, X: Any) -> Any:
        """Estimate other signals as the fitted ones were."""
        check_is_fitted(self, "coef_")
        signals, data = self._observe(X)
        return self._output(signals, self._estimate(data))

    def fit_transform(self, X: Any, y: None = None) -> Any:
        estimate = self.fit(X)._align(self.coef_, "coef_")
        return self._output(estimate, estimate.rows)

    def plot(self, shapes: Any = None) -> "Figure":
        """The Matplotlib figure that the command draws: the observed beside the estimate.

        Args:
            shapes: A GeoDataFrame of polygons or points to draw on, if `graph` was not one. Its
                index has the vertices' labels, or its rows are in their order.
        """
        check_is_fitted(self, "coef_")
        if not hasattr(self, "_observed_"):
            raise InputError("an earlier release fitted this estimator; to plot it, fit it again")
        # By name, so that a change to the figures does not rerun every job that fits something.
        return import_module("graphslope.model_results").plot(self, shapes)

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """The fitted columns, then any vertices that had none."""
        names = getattr(self, "_output_names", None)
        given = super().get_feature_names_out(input_features)
        return given if names is None else names.copy()

    def set_output(self, *, transform: str | None = None) -> Self:
        """Have `transform` give "pandas" or "polars" tables, with the fitted order of columns."""
        if transform is not None:
            self._sklearn_output_config = {"transform": transform}
        return self

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _fit(self, signals: Aligned, data: Observations) -> Floats:
        """Returns the estimate, a row for each signal."""
        raise NotImplementedError

    def _estimate(self, data: Observations) -> Floats:
        raise NotImplementedError

    def _check_parameters(self) -> None:
        if not isinstance(self.random_state, int | np.integer | np.random.RandomState | None):
            raise InputError(
                f"random_state is {self.random_state!r}, "
                "but must be an integer, a RandomState or None"
            )
        if len(self._weighing()) > 1:
            raise InputError(f"give only one of {' and '.join(self._weighing())}")

    def _seed(self) -> int:
        if isinstance(self.random_state, int | np.integer):
            return int(self.random_state)
        return int(check_random_state(self.random_state).randint(2**31 - 1))

    def _weighing(self) -> list[str]:
        return [f.parameter for f in FAMILIES.values() if getattr(self, f.parameter) is not None]

    def _align(self, X: Any, name: str) -> Aligned:
        """As scikit-learn does, take an array that follows a table in that table's order."""
        is_labelled = (
            isinstance(X, pd.Series | pd.DataFrame) or named_table(self.graph_, X) is not None
        )
        if isinstance(self._output_order, slice) or is_labelled:
            return align(self.graph_, X, name)
        shape, n = np.shape(X), self.graph_.n_vertices
        if len(shape) not in (1, 2) or shape[-1] not in (self.n_features_in_, n):
            return align(self.graph_, X, name)
        if name != "coef_" and (self._output_order != np.arange(n)).any():
            warnings.warn(
                "X does not have valid feature names, so its columns were taken in the order of "
                "the fitted table's",
                stacklevel=4,
            )
        return in_order(self.graph_, X, self._output_order, name)

    def _observe(self, X: Any) -> tuple[Aligned, Observations]:
        signals = self._align(X, "the signal")
        for family in FAMILIES.values():
            if (given := getattr(self, family.parameter)) is not None:
                weights = align(self.graph_, given, family.parameter).rows.ravel()
                return signals, observe(self.graph_, signals.rows, weights, family)
        return signals, observe(self.graph_, signals.rows)

    def _forget(self) -> None:
        for name in [
            name for name in vars(self) if name.endswith("_") or name.startswith("_output_")
        ]:
            delattr(self, name)

    def _remember_columns(self, signals: Aligned) -> None:
        self.n_features_in_ = self.graph_.n_vertices
        if signals.original.ndim == 2 and signals.labels is not None:
            self._output_order = signals.vertices
            given = signals.labels[: signals.original.shape[1]]
            if all(isinstance(label, str) for label in given):
                self.n_features_in_, self.feature_names_in_ = len(given), np.array(given, object)
                self._output_names = np.array(list(map(str, signals.labels)), object)

    def _output(self, signals: Aligned, rows: Floats) -> Any:
        own = getattr(self, "_sklearn_output_config", {})
        kind, original = own.get("transform", get_config()["transform_output"]), signals.original
        if kind not in ("default", "pandas", "polars"):
            raise InputError(f"the output is set to {kind!r}, not default, pandas or polars")
        if kind == "default" or original.ndim != 2 or original.shape[0] != len(rows):
            estimate = signals.like_original(rows)
            return pd.Series(estimate) if kind == "pandas" and original.ndim == 1 else estimate
        values, names = rows[:, self._output_order], self.get_feature_names_out()
        if kind == "pandas":
            return pd.DataFrame(values, getattr(original, "index", None), names)
        import polars

        return polars.DataFrame(values, schema=list(names), orient="row")


def warn_if_empty(empty: Bools) -> None:
    if empty.any():
        warnings.warn(
            f"{empty.any(axis=0).sum()} vertices stay empty, "
            "because their components have no observation",
            stacklevel=5,
        )


def _path_through(signals: Any) -> Graph:
    shape = getattr(signals, "shape", None) or np.asarray(signals, object).shape
    if not shape or not shape[-1]:
        raise InputError(f"the signal has shape {shape}, which leaves the path no vertex")
    edges = Graph.grid(shape[-1]).edges
    is_labelled = isinstance(signals, pd.Series | pd.DataFrame)
    return Graph.from_edges(edges, shape[-1], labels=signals.axes[-1] if is_labelled else None)
