"""What a page tells of the vertex under the pointer."""

from typing import Any

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.io.problem import Problem
from graphslope.plotting.pages.store import Key, Store
from graphslope.results import Answer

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
