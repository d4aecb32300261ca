"""Match a column of ids to the vertices' labels, or to an attribute that names them as well."""

from dataclasses import dataclass

import numpy as np

from graphslope.arrays import Ints
from graphslope.io.joining.ids import VertexIndex, are_positions
from graphslope.io.names import COUNTER_NAMES, ID_NAMES, key, suggests_ids
from graphslope.io.tables.cells.table import Table


@dataclass(frozen=True)
class Match:
    #: Each row's vertex, or -1.
    vertices: Ints
    index: VertexIndex
    #: The attribute that was matched; None for the labels.
    attribute: str | None = None
    #: An attribute that matches every row too, but joins them otherwise.
    rival: str | None = None


def match_column(table: Table, column: int, index: VertexIndex, chosen: bool = False) -> Match:
    """What matches the most rows; in a tie, the attribute that has the column's name.

    `chosen` says that the user named this column as the ids.
    """
    ids, name = table.text(column), table.names[column]
    options = [Match(index.locate(ids), index)]
    if index.attributes is None:
        return options[0]
    is_text = not table.is_numeric(column)
    for j, own in enumerate(index.attributes.names):
        if key(own) == key(name):
            # Labels that only number the rows are our own, and say less than the file's key.
            is_key = key(own) in COUNTER_NAMES or (index.is_numbered and key(own) not in ID_NAMES)
            if is_key and all(map(str.isdecimal, ids[:200])) and (other := index.by_attribute(j)):
                return Match(other.locate(ids), other, own)
            fits = chosen or is_text or _names_vertices(own)
        elif _names_vertices(own):
            # Any two numberings of the rows match, whatever they number.
            named = suggests_ids(name) and not are_positions(sorted(ids, key=lambda i: (len(i), i)))
            fits = chosen or is_text or named or key(own) in ("id", "label")
        else:
            # Such as a country's code, which every agency calls something else.
            fits = is_text and not index.attributes.is_numeric(j)
        if fits and (other := index.by_attribute(j)):
            # NetworkX numbers GML's ids itself, and a column `id` then holds what it calls labels.
            leads = key(own) == key(name) and (chosen or key(name) != "id")
            options.insert(0 if leads else len(options), Match(other.locate(ids), other, own))
    best = max(options, key=lambda match: int((match.vertices >= 0).sum()))
    rivals = (
        match.attribute
        for match in options
        if (match.vertices >= 0).all() and not np.array_equal(match.vertices, best.vertices)
    )
    return Match(best.vertices, best.index, best.attribute, next(filter(None, rivals), None))


def _names_vertices(attribute: str) -> bool:
    return suggests_ids(attribute) or key(attribute).endswith(("label", "name"))
