"""What every estimator shares: scikit-learn's contract, labelled input, plots and pickling."""

import inspect
import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn import get_config
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted, check_random_state

from graphslope.arrays import Floats
from graphslope.errors import InputError
from graphslope.families import family_of
from graphslope.graph import Graph
from graphslope.graph.panel import Panel
from graphslope.observations import Observations, observe
from graphslope.observations.alignment import Aligned, align, as_graph, in_order, named_table
from graphslope.observations.panels import as_one_signal, by_cell, is_panel, panel_of
from graphslope.observations.times import Times, times_of
from graphslope.options import Options
from graphslope.results import reordered
from graphslope.state import STATE_VERSION, from_plain, to_plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: The fitted attributes that do not end in an underscore.
PRIVATE_FITTED = (
    "_results",
    "_model",
    "_row_names",
    "_times",
    "_panel",
    "_output_order",
    "_output_names",
)

#: The parameters that all the estimators have, for their docstrings.
COMMON_PARAMETERS = """\
graph : Graph, graph-like or "path", default=None
        A `Graph`, a NetworkX, OSMnx, PyGSP or libpysal graph, a GeoDataFrame, a SciPy adjacency
        matrix, or "path" for a series. It must be given before fitting.
    vertex_weights : array-like of shape (n_vertices,), default=None
        The inverse variance of each observation, up to the factor σ².
    exposure : array-like of shape (n_vertices,), default=None
        The signal counts events in these populations or times, and the estimate is a rate.
    trials : array-like of shape (n_vertices,), default=None
        The signal counts successes among these trials, and the estimate is a share.
    covariates : DataFrame, Series, dict or array-like, default=None
        Numbers or categories to adjust for, with a row for each vertex.
    times : array-like of shape (n_vertices,) or (n_signals,), default=None
        A series' numbers or dates, by default a pandas signal's index. Dates count in days. They
        set the direction of the series, and the distances along it. For a denoiser on another
        graph, they give each row of signals its time, which makes a panel. Its weights and
        covariates may then be given for each vertex, each time (as a column) or each cell."""


# scikit-learn's own wrapping of the output goes by position, and ours by label.
class GraphEstimator(
    OneToOneFeatureMixin,
    TransformerMixin,
    BaseEstimator,
    auto_wrap_output_keys=None,  # type: ignore[call-arg]
):
    """A verb as a scikit-learn transformer. A subclass gives `_fit` and `_estimate`."""

    _options_type: ClassVar[type[Options]]
    _takes_panels: ClassVar[bool] = False
    #: The dataclasses and named tuples that its fitted attributes may hold.
    _record_types: ClassVar[tuple[type, ...]]

    graph: Any
    random_state: Any
    times: Any
    #: The times of a series' vertices, or of a panel's rows.
    _times: Times | None = None
    _panel: Panel | None = None
    graph_: Graph
    #: The verb's result for each fitted signal.
    _results: list[Any]
    _output_order: Any = slice(None)

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if cls.__doc__:
            cls.__doc__ = cls.__doc__.replace("{common parameters}", COMMON_PARAMETERS)

    def fit(self, X: Any, y: None = None) -> Self:
        """Fit a signal, or rows of signals.

        Parameters
        ----------
        X : array-like of shape (n_vertices,) or (n_signals, n_vertices)
            The values, with NaN where there is no observation. pandas input is aligned by label,
            and a lattice also takes arrays in its own shape.
        y : None, default=None
            Ignored, as in scikit-learn's other transformers.

        Returns
        -------
        self
            The fitted estimator.
        """
        self._forget()
        try:
            options = self._options(self._seed())
            is_path = isinstance(self.graph, str) and self.graph == "path"
            self.graph_ = _path_through(X) if is_path else as_graph(self.graph)
            signals = self._align(X, "the signal")
            if self._takes_panels and not is_path and is_panel(self.graph_, signals, self.times):
                self._panel, self._times = panel_of(self.graph_, len(signals.rows), self.times)
            else:
                self._times = times_of(self.graph_, signals, self.times, is_path)
            signals, data = self._observe(signals)
            if np.isnan(data.rows).all():
                raise InputError("the signal has no observation")
            self._remember_labels(signals)
            self._fit(signals, data, options)
        except BaseException:
            self._forget()
            raise
        return self

    def transform(self, X: Any) -> Any:
        """Estimate other signals as the fitted ones were.

        Parameters
        ----------
        X : array-like of shape (n_vertices,) or (n_signals, n_vertices)
            The values, as for `fit`.

        Returns
        -------
        array-like
            The estimates, in the shape and type of `X`.
        """
        check_is_fitted(self, "coef_")
        signals, data = self._observe(self._align(X, "the signal"))
        rows = signals.in_original_rows(self._estimate(data))
        return self._output(replace(signals, time_order=None), rows)

    def fit_transform(self, X: Any, y: None = None) -> Any:
        """Fit the signals, and return their estimates.

        Parameters
        ----------
        X : array-like of shape (n_vertices,) or (n_signals, n_vertices)
            The values, as for `fit`.
        y : None, default=None
            Ignored.

        Returns
        -------
        array-like
            The estimates, in the shape and type of `X`.
        """
        estimate = self.fit(X)._align(self.coef_, "coef_")
        return self._output(estimate, estimate.rows)

    def plot(self, shapes: Any = None) -> "Figure":
        """Draw the observed values beside the estimate, as the command does.

        Parameters
        ----------
        shapes : GeoDataFrame, default=None
            Polygons or points to draw on, if `graph` was not a GeoDataFrame. Its index has the
            vertices' labels, or its rows are in their order.

        Returns
        -------
        matplotlib.figure.Figure
            The figure, which `savefig` saves.
        """
        # Matplotlib is slow to import, and most fits are never drawn.
        from graphslope.plotting.figures.fitted import fitted_figure

        check_is_fitted(self, "coef_")
        if not hasattr(self, "_results"):
            raise InputError("an earlier release fitted this estimator; to plot it, fit it again")
        results, graph = self._results, self.graph_
        if isinstance(self._row_names, range):
            results = [replace(result, signal=f"signal {result.signal}") for result in results]
        labels = getattr(self.coef_, "axes", [range(graph.n_vertices)])[-1]
        if graph.labels is not None and list(graph.labels) != list(labels):
            labels = graph.labels
        times, panel_times = self.times, None
        if self._panel and self._times:
            times, panel_times = None, self._times.names[self._times.order]
        elif self._times is not None and (order := self._times.order) is not None:
            results = [reordered(result, order) for result in results]
            times = self._times.names[order]
        return fitted_figure(
            results,
            graph,
            family=family_of(vars(self)),
            estimator=getattr(self, "estimator", None),
            shapes=shapes,
            source=self.graph,
            array_shape=np.shape(self.coef_),
            labels=labels,
            times=times,
            panel_times=panel_times,
        )

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """Return the names of the output's columns.

        Parameters
        ----------
        input_features : array-like of str, default=None
            The names of the input's columns, which must be the fitted ones.

        Returns
        -------
        ndarray of str
            The fitted columns, and then any vertices that had none.
        """
        names = getattr(self, "_output_names", None)
        given = super().get_feature_names_out(input_features)
        return given if names is None else names.copy()

    def set_output(self, *, transform: str | None = None) -> Self:
        """Choose the type of table that `transform` returns, in the fitted order of columns.

        Parameters
        ----------
        transform : {"default", "pandas", "polars"}, default=None
            The type. None leaves it as it is.

        Returns
        -------
        self
            The estimator.
        """
        if transform is not None:
            self._sklearn_output_config = {"transform": transform}
        return self

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def __getstate__(self) -> dict[str, Any]:
        fitted = {name: to_plain(getattr(self, name)) for name in self._fitted_names()}
        parameters = {name: value for name, value in vars(self).items() if name not in fitted}
        return {"version": STATE_VERSION, "parameters": parameters, "fitted": fitted}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] > STATE_VERSION:
            raise InputError("this estimator is from a newer graphslope; upgrade to open it")
        # A parameter that is newer than the state keeps its default.
        self.__dict__.update(self._default_parameters() | state["parameters"])
        self.__dict__.update(from_plain(state["fitted"], self._record_types))

    def _fit(self, signals: Aligned, data: Observations, options: Any) -> None:
        """Run the verb, and set the fitted attributes."""
        raise NotImplementedError

    def _estimate(self, data: Observations) -> Floats:
        """Return the estimates of other signals, a row for each."""
        raise NotImplementedError

    def _set_parameters(self, arguments: dict[str, Any]) -> None:
        """Keep each of a constructor's `locals()` as the attribute of its name."""
        self.__dict__.update({name: value for name, value in arguments.items() if name != "self"})

    def _set_results(self, signals: Aligned, results: list[Any]) -> None:
        self._results = results
        self.coef_ = self._stacked(signals, "estimate")
        self.regions_ = self._stacked(signals, "region")
        self.filled_ = self._stacked(signals, "filled")

    def _stacked(self, signals: Aligned, field: str) -> Any:
        """Return a field of all the results, in the shape and type that the signals had."""
        return signals.like_original(np.array([getattr(r, field) for r in self._results]))

    def _options(self, seed: int) -> Any:
        return self._options_type.of(vars(self) | {"seed": seed})

    @classmethod
    def _default_parameters(cls) -> dict[str, Any]:
        parameters = inspect.signature(cls).parameters.items()
        return {name: each.default for name, each in parameters if each.default is not each.empty}

    def _seed(self) -> int:
        if isinstance(self.random_state, int | np.integer):
            return int(self.random_state)
        if isinstance(self.random_state, np.random.RandomState | None):
            return int(check_random_state(self.random_state).randint(2**31 - 1))
        raise InputError(
            f"random_state is {self.random_state!r}, but must be an integer, a RandomState or None"
        )

    def _align(self, X: Any, name: str) -> Aligned:
        """Align signals. As in scikit-learn, an array after a table is in that table's order."""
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

    def _observe(self, signals: Aligned) -> tuple[Aligned, Observations]:
        graph, family = self._panel or self.graph_, family_of(vars(self))
        weights = getattr(self, family.parameter)
        if self._panel and self._times:
            signals = as_one_signal(signals, self._times)
            if weights is not None:
                weights = by_cell(self._panel, self._times, weights, family.parameter)
        if weights is not None:
            weights = align(graph, weights, family.parameter).rows.ravel()
        return signals, observe(graph, signals.rows, weights, family)

    def _fitted_names(self) -> list[str]:
        return [name for name in vars(self) if name.endswith("_") or name in PRIVATE_FITTED]

    def _forget(self) -> None:
        for name in self._fitted_names():
            delattr(self, name)

    def _remember_labels(self, signals: Aligned) -> None:
        self._row_names = signals.row_names
        self.n_features_in_ = self.graph_.n_vertices
        if signals.original.ndim == 2 and signals.labels is not None:
            self._output_order = signals.vertices
            given = signals.labels[: signals.original.shape[1]]
            if all(isinstance(label, str) for label in given):
                self.n_features_in_, self.feature_names_in_ = len(given), np.array(given, object)
                self._output_names = np.array(list(map(str, signals.labels)), object)

    def _output(self, signals: Aligned, rows: Floats) -> Any:
        chosen, original = getattr(self, "_sklearn_output_config", {}), signals.original
        kind = chosen.get("transform", get_config()["transform_output"])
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


def _path_through(signals: Any) -> Graph:
    shape = getattr(signals, "shape", None) or np.asarray(signals, object).shape
    if not shape or not shape[-1]:
        raise InputError(f"the signal has shape {shape}, which leaves the path no vertex")
    edges = Graph.grid(shape[-1]).edges
    is_labelled = isinstance(signals, pd.Series | pd.DataFrame)
    return Graph.from_edges(edges, shape[-1], labels=signals.axes[-1] if is_labelled else None)
