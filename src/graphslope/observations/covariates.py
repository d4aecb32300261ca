"""Turn users' covariates into the columns of a regression."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from graphslope.arrays import Bools, Floats
from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.observations.alignment import align

#: A column adds nothing if the earlier ones leave less than this share of its spread.
LEAST_NEW = 1e-6
MOST_LEVELS = 200
NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty")


@dataclass(frozen=True)
class Design:
    """The design matrix of a regression on covariates."""

    names: list[str]
    #: A row for each vertex and a column for each name. It has no intercept, and is not centred.
    matrix: Floats


def design_of(graph: Graph, covariates: Any, observed: Bools) -> Design:
    """Return columns that, with an intercept, are linearly independent on the observed vertices.

    `covariates` is a DataFrame with a row for each vertex, a Series, a dict of names and values, an
    array of shape (n,) or (n, k), or None. pandas input is aligned by label.
    """
    names, columns = [], []
    for name, given in named_covariates(covariates):
        values = by_vertex(graph, given, name)
        _refuse(graph, values.isna().to_numpy() & observed, name, "has no value at the observed")
        for column_name, column in _as_numbers(name, values, observed):
            _refuse(graph, np.isinf(column), name, "is infinite at the")
            known = ~np.isnan(column)
            names.append(column_name)
            columns.append(np.where(known, column, column[known].mean() if known.any() else 0.0))
    matrix = np.reshape(columns, (len(names), graph.n_vertices)).T
    kept = _independent(names, matrix[observed])
    return Design([names[j] for j in kept], matrix[:, kept])


def named_covariates(covariates: Any) -> list[tuple[str, Any]]:
    """Return each covariate's name and its values, as they were given."""
    if covariates is None:
        return []
    if isinstance(covariates, pd.Series):
        return [("x0" if covariates.name is None else str(covariates.name), covariates)]
    if isinstance(covariates, pd.DataFrame | Mapping):
        return [(str(name), values) for name, values in covariates.items()]
    table = _array(covariates)
    if table.ndim not in (1, 2):
        raise InputError(
            "covariates must be a DataFrame, a Series, a dict of names and values, or an array "
            "with a row for each vertex"
        )
    return [(f"x{j}", column) for j, column in enumerate(np.atleast_2d(table.T))]


def _array(values: Any) -> Any:
    # They are objects, so that numbers beside text stay numbers.
    return values if isinstance(values, np.ndarray) else np.asarray(values, object)


def by_vertex(graph: Graph, values: Any, name: str) -> pd.Series:
    """Return a covariate's values in the order of the vertices."""
    n = graph.n_vertices
    if isinstance(values, pd.Series):
        places = pd.Series(np.arange(len(values)), values.index)
        rows = align(graph, places, f"covariate {name!r}").rows[0]
        return values.reset_index(drop=True).reindex(np.nan_to_num(rows, nan=-1).astype(np.int64))
    if (column := _array(values)).size != n:
        raise InputError(f"covariate {name!r} has {column.size} values, but there are {n} vertices")
    return pd.Series(column.ravel())


def _refuse(graph: Graph, wrong: Bools, name: str, cause: str) -> None:
    if wrong.any():
        first, others = int(np.argmax(wrong)), int(wrong.sum()) - 1
        label = first if graph.labels is None else graph.labels[first]
        more = f", and at {others:,} more" if others else ""
        raise InputError(f"covariate {name!r} {cause} vertex {label!r}{more}")


def _as_numbers(name: str, values: pd.Series, observed: Bools) -> Iterator[tuple[str, Floats]]:
    """Yield numbers as they are, and categories as indicators against the commonest level."""
    missing = values.isna().to_numpy()
    if pd.api.types.infer_dtype(values[~missing]) in NUMBERS:
        yield name, values.astype(object).where(~missing, np.nan).to_numpy(np.float64)
        return
    levels, level = np.unique(values[~missing].astype(str).to_numpy(str), return_inverse=True)
    if len(levels) > min(MOST_LEVELS, max(observed.sum() / 2, 2)):
        raise InputError(
            f"covariate {name!r} is not numbers, and as a category it has {len(levels):,} levels, "
            f"too many for {observed.sum():,} observations"
        )
    commonest = np.argmax(np.bincount(level, observed[~missing]))
    if len(levels) == 1:
        yield name, np.ones(len(values))
    for j in np.delete(np.arange(len(levels)), commonest):
        column = np.full(len(values), np.nan)
        column[~missing] = level == j
        yield f"{name}={levels[j]}", column


def _independent(names: list[str], matrix: Floats) -> list[int]:
    kept: list[int] = []
    basis = np.empty((len(matrix), 0))
    for j, column in enumerate(matrix.T):
        if not len(column) or np.ptp(column) <= 1e-14 * np.abs(column).max():
            warnings.warn(f"covariate {names[j]!r} is left out: it is constant", stacklevel=3)
            continue
        new = (column - column.mean()) / np.ptp(column)
        new /= np.linalg.norm(new)
        for _ in range(2):  # One pass leaves rounding that the next columns would build on.
            new -= basis @ (basis.T @ new)
        if np.linalg.norm(new) < LEAST_NEW:
            cause = "it is collinear with those before it"
            warnings.warn(f"covariate {names[j]!r} is left out: {cause}", stacklevel=3)
            continue
        kept.append(j)
        basis = np.c_[basis, new / np.linalg.norm(new)]
    return kept
