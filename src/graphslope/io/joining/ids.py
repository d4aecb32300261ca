"""Match the ids in a table to the vertices of a graph."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from graphslope.arrays import Ints
from graphslope.errors import InputError
from graphslope.io.names import quoted, some
from graphslope.io.tables.table import Table


@dataclass(frozen=True)
class Key:
    """The name of the column of ids, as a graph's file gives it."""

    name: str
    #: Whether the format says so, and not just the names of an edge list's columns.
    stated: bool


def are_positions(labels: Sequence[str]) -> bool:
    """Whether the labels count up by one, from 0 or from 1."""
    first = int(bool(labels) and labels[0] == "1")
    return all(label == str(number) for number, label in enumerate(labels, first))


class VertexIndex:
    """Finds vertices by their labels, or by `aliases`: other names, each in vertex order.

    `attributes` has a row a vertex. `lacks_isolated` says that the graph came from its edges alone.
    """

    def __init__(
        self,
        labels: Iterable[object],
        aliases: Iterable[Sequence[str]] = (),
        *,
        attributes: Table | None = None,
        key: Key | None = None,
        lacks_isolated: bool = False,
    ) -> None:
        self.attributes, self.key = attributes, key
        self.advice = "; a vertex with no edge must be listed in --nodes" * lacks_isolated
        self._by_attribute: dict[int, VertexIndex | None] = {}
        self.labels = [str(label) for label in labels]
        self._exact = {label: vertex for vertex, label in enumerate(self.labels)}
        for names in aliases:
            if len(set(names)) == len(names) and self._exact.keys().isdisjoint(names):
                self._exact.update((name, vertex) for vertex, name in enumerate(names))

    def by_attribute(self, column: int) -> "VertexIndex | None":
        """The index of an attribute, if each vertex has a value of its own."""
        if self.attributes is not None and column not in self._by_attribute:
            names = self.attributes.text(column)
            distinct = len(set(names) - {""}) == len(names)
            self._by_attribute[column] = VertexIndex(names) if distinct else None
        return self._by_attribute.get(column)

    def locate(self, ids: Iterable[str]) -> Ints:
        """Each id's vertex, or -1. Letter case and number formats give way if one vertex fits."""
        exact = self._exact
        found = [exact[i] if i in exact else self._loose.get(loosely(i), -1) for i in ids]
        return np.array(found, dtype=np.int64)

    def respelt(self, ids: Iterable[str]) -> list[str]:
        return [i for i in ids if i not in self._exact]

    @cached_property
    def is_numbered(self) -> bool:
        """Whether the labels are only positions, from 0 or from 1."""
        return are_positions(self.labels)

    @cached_property
    def _loose(self) -> dict[str, int]:
        loose: dict[str, int] = {}
        for name, vertex in self._exact.items():
            if loose.setdefault(loosely(name), vertex) != vertex:
                loose[loosely(name)] = -1
        return loose

    def mismatch(self, unmatched: list[str]) -> str:
        """Name ids that are no vertex's, with the likely reason."""
        message = f"ids match no vertex: {some(unmatched)}. The graph has {some(self.labels, 3)}"
        unpadded = {label.lstrip("0") for label in self.labels}
        if "" in unmatched:
            return f"{message}; every row needs an id"
        if any(i.lstrip("0") in unpadded for i in unmatched):
            return f"{message}; ids are text, so leading zeros count"
        if self.is_numbered and unmatched in (["0"], [str(len(self.labels))]):
            return f"{message}; one file may count from 0 and the other from 1{self.advice}"
        if not "".join(unmatched).isascii():
            return f"{message}; if accents look wrong, give --encoding{self.advice}"
        return message + self.advice


def loosely(label: str) -> str:
    if label.isascii() and label.isdigit():
        return label
    if prefixed := re.fullmatch(r"\d{3}[\dA-Z]{2,4}US(\w+)", label):
        # The Census puts the kind of area before a GEOID.
        return prefixed[1].casefold()
    if whole := re.fullmatch(r"(-?\d+)\.0+", label):
        return whole[1]
    if re.fullmatch(r"\d(\.\d+)?[eE]\+0\d", label):
        # How numpy.savetxt writes any number, and how R writes 100000.
        return repr(float(label)).removesuffix(".0")
    if re.fullmatch(r"[1-9]\d{0,2}([,'\s]\d{3})+", label):
        return re.sub(r"\D", "", label)
    return " ".join(unicodedata.normalize("NFKC", label).casefold().split())


def check_one_spelling(labels: list[str], source: str) -> None:
    first: dict[str, str] = {}
    for label in labels:
        if (twin := first.setdefault(loosely(label), label)) != label:
            raise InputError(
                f"{source}: {quoted(twin)} and {quoted(label)} may be one vertex or two; spell "
                "them alike, or settle it with a table of the vertices, given as --nodes"
            )


def distinct_ids(table: Table, column: int) -> list[str]:
    """The column's cells, each of which must be present and appear once."""
    ids = table.labels(column)
    if "" in ids:
        raise table.bad_cell(ids.index(""), column, "is empty, but every row needs an id")
    if len(set(ids)) < len(ids):
        first: dict[str, int] = {}
        again = [row for row, label in enumerate(ids) if first.setdefault(label, row) != row]
        repeated = list(dict.fromkeys(ids[row] for row in again))
        earlier = table.places[first[repeated[0]]]
        raise InputError(
            f"{table.place(again[0])}: {quoted(repeated[0])} is also on {table.unit} {earlier}; "
            f"the ids that appear more than once are {some(repeated)}"
        )
    return ids
