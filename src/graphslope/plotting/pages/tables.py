"""What a page tells in words: the table of regions, and the vertex under the pointer."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.families import family_of
from graphslope.io.problem import Problem
from graphslope.plotting.colours import drawn_estimate
from graphslope.plotting.pages.store import Key, Store
from graphslope.plotting.ranking import largest, standardised_means
from graphslope.results import Answer, Segmented

MOST_ROWS = 1000
#: A joint region is described by at most this many signals, each this many deviations off.
MOST_MARKS, MARKED = 3, 0.25
#: Of a layer's columns of text, the first few are shown.
MOST_TEXTS = 3
#: A name or a text is cut to this length, or on a crowded page down to the second.
MOST_CHARACTERS, LEAST_CHARACTERS = 200, 25


def region_table(
    store: Store, problem: Problem, fit: Answer, marks: Sequence[str] = ()
) -> dict[str, Any]:
    """Pack the table of the largest regions, and the means and intervals of them all."""
    known = fit.region >= 0
    sizes = np.bincount(fit.region[known])
    rows = np.sort(largest(sizes, MOST_ROWS))
    columns: dict[str, Any] = {"Region": rows, **_places(problem, fit, rows), "Size": sizes[rows]}
    table: dict[str, Any] = {"total": len(sizes)}
    if isinstance(fit, Segmented):
        columns[fit.statistic.capitalize()] = fit.levels[fit.statistic][rows]
        names = {"value": fit.statistic, "low": "low", "high": "high"}
        table["levels"] = {key: store.exact(fit.levels[name]) for key, name in names.items()}
        table["statistic"] = fit.statistic
        if fit.is_tested:
            columns["95% interval"] = np.column_stack([fit.levels["low"], fit.levels["high"]])[rows]
            columns["Borders confirmed"] = _confirmed(fit, rows)
    else:
        columns["Estimate"] = (np.bincount(fit.region[known], fit.estimate[known]) / sizes)[rows]
    if marks:
        columns["Stands out in"] = [marks[row] for row in rows]
    cells = [[title, _listed(column)] for title, column in columns.items()]
    return table | {"columns": store.texts(cells)}


def distinguishing_signals(fits: Sequence[Segmented]) -> list[str]:
    """Name, for each joint region, the signals in which it is highest or lowest."""

    def mark(scores: Floats) -> str:
        most = (j for j in np.argsort(-np.abs(scores))[:MOST_MARKS] if abs(scores[j]) >= MARKED)
        return ", ".join(f"{'high' if scores[j] > 0 else 'low'} {fits[j].signal}" for j in most)

    return list(map(mark, standardised_means(fits).T))


def _places(problem: Problem, fit: Answer, rows: Ints) -> dict[str, list[str]]:
    """Return the columns that say where each region of a series begins and ends."""
    if not (axis := problem.axis):
        return {}
    vertices = np.arange(len(fit.region))
    skipped = int(fit.region.min() < 0)
    first, last = (
        order[np.unique(fit.region[order], return_index=True)[1][skipped:]][rows]
        for order in (vertices, vertices[::-1])
    )
    times = axis.time_text or problem.graph.labels or range(len(vertices))
    ends = axis.genome.end_text if axis.genome else times
    places = {"Group": [axis.groups[v] for v in first]} if axis.groups else {}
    return places | {"From": [str(times[v]) for v in first], "To": [str(ends[v]) for v in last]}


def _confirmed(fit: Segmented, rows: Ints) -> list[str]:
    """Say how many of each region's borders are confirmed."""
    sides = np.r_[fit.borders["region_a"], fit.borders["region_b"]].astype(np.int64)
    is_confirmed = np.tile(fit.borders["confirmed"].astype(bool), 2)
    some, every = (np.bincount(s, minlength=fit.n_regions) for s in (sides[is_confirmed], sides))
    return [f"{some[row]} of {every[row]}" for row in rows]


def _listed(column: Any) -> list[Any]:
    """Return a column as a list for JSON, with None for a number that is not finite."""
    if isinstance(column, list):
        return column
    return np.where(np.isfinite(column), column, np.array(None)).tolist()


def digits_for(fit: Answer) -> int:
    """Return how many digits to show: four, and more for values that differ only in later ones."""
    size, spread = np.nanmedian(np.abs(fit.observed)), np.nanstd(fit.observed)
    extra = np.log10(size / spread) if 0 < spread < size else 0
    return int(min(4 + extra, 15))


def vertex_names(
    store: Store, problem: Problem, kept: Ints, cells: Ints, detail: float
) -> dict[str, Any]:
    """Pack the name of each vertex that is `kept`, and the other facts that all signals share.

    The weights are those of `cells`. Long texts are cut, and the more so with less `detail`.
    """

    def cut(text: str) -> str:
        return text if len(text) <= longest else text[: longest - 1] + "…"

    if problem.picture:
        return {}
    longest = max(LEAST_CHARACTERS, int(detail * MOST_CHARACTERS))
    labels, axis = problem.places.labels, problem.axis
    names = [cut(str(labels[v])) for v in kept.tolist()] if labels else []
    texts = dict(axis.carried) if axis else _layer_texts(problem)
    if axis and axis.genome and axis.genome.genes:
        texts["gene"] = axis.genome.genes
    shown = {title: [cut(column[v]) for v in kept.tolist()] for title, column in texts.items()}
    family = family_of(problem.weighing)
    weight = family.parameter.capitalize() if family.is_count else "Weight"
    is_numbered = not names or names == list(map(str, kept.tolist()))
    return {
        "rows": store.integers(kept),
        "names": None if is_numbered else store.texts(names),
        "texts": [[title, store.texts(each)] for title, each in shown.items() if each != names],
        "weighing": [
            [weight, store.numbers(values[cells])] for values in problem.weighing.values()
        ],
    }


def vertex_values(store: Store, fit: Answer, kept: Ints, has_regions: bool) -> dict[str, Key]:
    """Pack one signal's values at the vertices that are `kept`."""
    columns = {"observed": fit.observed, "estimate": drawn_estimate(fit)}
    for name in ("low", "high", "p_above"):
        if len(getattr(fit, name, ())):
            columns[name] = getattr(fit, name)
    keys = {name: store.numbers(column[kept]) for name, column in columns.items()}
    if has_regions:
        keys["region"] = store.integers(fit.region[kept])
    if isinstance(fit, Segmented) and fit.outlier.any():
        keys["outlier"] = store.integers(fit.outlier[kept])
    return keys


def _layer_texts(problem: Problem) -> dict[str, list[str]]:
    """Return a layer's first columns of text, since people know a county by name and not by id."""
    import pyarrow as pa

    layer = problem.layer
    if layer is None or layer.ends is not None or layer.vertices is not None:
        return {}
    table = layer.file.columns
    titles = [
        (j, field.name)
        for j, field in enumerate(table.schema)
        if field.type in (pa.string(), pa.large_string())
    ]
    titles.sort(key=lambda column: "name" not in column[1].lower())
    return {
        title: [cell or "" for cell in table.column(j).to_pylist()]
        for j, title in titles[:MOST_TEXTS]
        if len(table) == problem.places.n_vertices
    }
