"""The table of regions on a page."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.io.problem import Problem
from graphslope.plotting.figures.segments import departures
from graphslope.plotting.pages.store import Key, Store
from graphslope.results import Answer, Segmented

MOST_ROWS = 1000
#: A joint region is described by at most this many signals, each this many deviations off.
MOST_MARKS, MARKED = 3, 0.25


def region_table(
    store: Store, problem: Problem, fit: Answer, marks: Sequence[str] = ()
) -> dict[str, Any]:
    """Columns of text or numbers, for the largest regions; and the intervals of them all."""
    known = fit.region >= 0
    sizes = np.bincount(fit.region[known])
    rows = np.sort(np.argsort(-sizes, kind="stable")[:MOST_ROWS])
    columns: dict[str, Any] = {"Region": rows, **_places(problem, fit, rows), "Size": sizes[rows]}
    table: dict[str, Any] = {"total": len(sizes)}
    if isinstance(fit, Segmented):
        columns["Mean"] = fit.levels["mean"][rows]
        table["levels"] = {name: store.exact(fit.levels[name]) for name in ("mean", "low", "high")}
        if fit.is_tested:
            columns["95% interval"] = np.column_stack([fit.levels["low"], fit.levels["high"]])[rows]
            columns["Borders confirmed"] = _confirmed(fit, rows)
    else:
        columns["Estimate"] = (np.bincount(fit.region[known], fit.estimate[known]) / sizes)[rows]
    if marks:
        columns["Stands out in"] = [marks[row] for row in rows]
    cells = [[title, _listed(own)] for title, own in columns.items()]
    return table | {"columns": store.texts(cells)}


def marks_of(fits: Sequence[Segmented]) -> list[str]:
    """The signals that set each joint region apart."""

    def mark(own: Floats) -> str:
        most = (j for j in np.argsort(-np.abs(own))[:MOST_MARKS] if abs(own[j]) >= MARKED)
        return ", ".join(f"{'high' if own[j] > 0 else 'low'} {fits[j].signal}" for j in most)

    return list(map(mark, departures(fits).T))


def _places(problem: Problem, fit: Answer, rows: Ints) -> dict[str, list[str]]:
    if not (axis := problem.axis):
        return {}
    vertices, skipped = np.arange(len(fit.region)), int(fit.region.min() < 0)
    first, last = (
        own[np.unique(fit.region[own], return_index=True)[1][skipped:]][rows]
        for own in (vertices, vertices[::-1])
    )
    times = axis.time_text or problem.graph.labels or range(len(vertices))
    ends = axis.genome.end_text if axis.genome else times
    places = {"Group": [axis.groups[v] for v in first]} if axis.groups else {}
    return places | {"From": [str(times[v]) for v in first], "To": [str(ends[v]) for v in last]}


def _confirmed(fit: Segmented, rows: Ints) -> list[str]:
    sides = np.r_[fit.borders["region_a"], fit.borders["region_b"]].astype(np.int64)
    is_confirmed = np.tile(fit.borders["confirmed"].astype(bool), 2)
    some, every = (np.bincount(s, minlength=fit.n_regions) for s in (sides[is_confirmed], sides))
    return [f"{some[row]} of {every[row]}" for row in rows]


def _listed(column: Any) -> list[Any]:
    if isinstance(column, list):
        return column
    return np.where(np.isfinite(column), column, np.array(None)).tolist()


WEIGHINGS = {"vertex_weights": "Weight", "exposure": "Exposure", "trials": "Trials"}
#: Of a layer's columns of text, the first few are shown.
MOST_TEXTS = 3


def drawn_estimate(fit: Answer) -> Floats:
    fitted = getattr(fit, "fitted", ())
    return fitted if len(fitted) else fit.estimate  # type: ignore[return-value]


def digits_for(fit: Answer) -> int:
    """Four significant digits, and more for values that differ only in later ones."""
    size, spread = np.nanmedian(np.abs(fit.observed)), np.nanstd(fit.observed)
    extra = np.log10(size / spread) if 0 < spread < size else 0
    return int(min(4 + extra, 15))


def vertex_names(store: Store, problem: Problem, kept: Ints) -> dict[str, Any]:
    """The name of each vertex that is `kept`, and other facts that all signals share."""
    if problem.picture:
        return {}
    labels, axis = problem.graph.labels, problem.axis
    names = [str(labels[v]) for v in kept.tolist()] if labels else []
    texts = dict(axis.carried) if axis else _layer_texts(problem)
    if axis and axis.genome and axis.genome.genes:
        texts["gene"] = axis.genome.genes
    shown = {title: [cells[v] for v in kept.tolist()] for title, cells in texts.items()}
    is_numbered = not names or names == list(map(str, kept.tolist()))
    return {
        "rows": store.integers(kept),
        "names": None if is_numbered else store.texts(names),
        "texts": [[title, store.texts(own)] for title, own in shown.items() if own != names],
        "weighing": [
            [WEIGHINGS[name], store.numbers(own[kept])] for name, own in problem.weighing.items()
        ],
    }


def vertex_values(store: Store, fit: Answer, kept: Ints, has_regions: bool) -> dict[str, Key]:
    columns = {"observed": fit.observed, "estimate": drawn_estimate(fit)}
    for name in ("low", "high", "p_above"):
        if len(getattr(fit, name, ())):
            columns[name] = getattr(fit, name)
    keys = {name: store.numbers(own[kept]) for name, own in columns.items()}
    if has_regions:
        keys["region"] = store.integers(fit.region[kept])
    if np.any(outlier := getattr(fit, "outlier", False)):
        keys["outlier"] = store.integers(np.asarray(outlier)[kept])
    return keys


def _layer_texts(problem: Problem) -> dict[str, list[str]]:
    """A county's id is often a code, while another column has the name that people know."""
    import pyarrow as pa

    layer = problem.layer
    if layer is None or layer.kind == "lines" or layer.vertices is not None:
        return {}
    table = layer.file.columns
    titles = [
        (j, field.name)
        for j, field in enumerate(table.schema)
        if field.type in (pa.string(), pa.large_string())
    ]
    titles.sort(key=lambda own: "name" not in own[1].lower())
    return {
        title: [cell or "" for cell in table.column(j).to_pylist()]
        for j, title in titles[:MOST_TEXTS]
        if len(table) == problem.graph.n_vertices
    }
