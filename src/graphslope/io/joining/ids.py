"""Look up a graph's vertices by their ids, allowing for differences in spelling."""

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
    """The name of the column of ids, according to a graph's file."""

    name: str
    #: Whether the file declares it. Otherwise it was inferred from an edge list's column names.
    stated: bool


def are_positions(labels: Sequence[str]) -> bool:
    """Return whether the labels count up by one, from 0 or from 1."""
    first = 1 if labels and labels[0] == "1" else 0
    return all(label == str(number) for number, label in enumerate(labels, first))


class VertexIndex:
    """A lookup of vertices by their labels, or by `aliases`: other names, each in vertex order.

    `attributes` has a row for each vertex. `lacks_isolated` says that the vertices are known only
    from the edges, so that isolated ones are absent.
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
        self.attributes = attributes
        self.key = key
        self.advice = "; a vertex with no edge must be listed in --nodes" if lacks_isolated else ""
        self._by_attribute: dict[int, VertexIndex | None] = {}
        self.labels = [str(label) for label in labels]
        self._exact = {label: vertex for vertex, label in enumerate(self.labels)}
        for names in aliases:
            if len(set(names)) == len(names) and self._exact.keys().isdisjoint(names):
                self._exact.update((name, vertex) for vertex, name in enumerate(names))

    def by_attribute(self, column: int) -> "VertexIndex | None":
        """Return an index on an attribute, or None if its values are not unique and complete."""
        if self.attributes is not None and column not in self._by_attribute:
            names = self.attributes.text(column)
            distinct = len(set(names) - {""}) == len(names)
            self._by_attribute[column] = VertexIndex(names) if distinct else None
        return self._by_attribute.get(column)

    def locate(self, ids: Iterable[str]) -> Ints:
        """Return each id's vertex, or -1. An id with no exact match is tried in normalised form."""
        exact = self._exact
        found = [exact[i] if i in exact else self._normalised.get(normalise_id(i), -1) for i in ids]
        return np.array(found, dtype=np.int64)

    def inexact(self, ids: Iterable[str]) -> list[str]:
        """Return the ids that match no vertex exactly."""
        return [i for i in ids if i not in self._exact]

    @cached_property
    def is_numbered(self) -> bool:
        """Return whether the labels only number the vertices, from 0 or from 1."""
        return are_positions(self.labels)

    @cached_property
    def _normalised(self) -> dict[str, int]:
        """Map each normalised id to its vertex, or to -1 if several vertices share it."""
        vertices: dict[str, int] = {}
        for name, vertex in self._exact.items():
            if vertices.setdefault(normalise_id(name), vertex) != vertex:
                vertices[normalise_id(name)] = -1
        return vertices

    def mismatch(self, unmatched: list[str]) -> str:
        """Return a message that lists ids which match no vertex, with the likely reason."""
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


def normalise_id(label: str) -> str:
    """Normalise an id's letter case, spacing, number format and US Census prefix."""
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
    """Raise an InputError if two labels differ only in what `normalise_id` ignores."""
    first: dict[str, str] = {}
    for label in labels:
        if (earlier := first.setdefault(normalise_id(label), label)) != label:
            raise InputError(
                f"{source}: {quoted(earlier)} and {quoted(label)} may be one vertex or two; spell "
                "them alike, or settle it with a table of the vertices, given as --nodes"
            )


def distinct_ids(table: Table, column: int) -> list[str]:
    """Return a column's ids, after checking that none is empty or duplicated."""
    ids = table.labels(column)
    if "" in ids:
        raise table.bad_cell(ids.index(""), column, "is empty, but every row needs an id")
    if len(set(ids)) < len(ids):
        first: dict[str, int] = {}
        duplicates = [row for row, label in enumerate(ids) if first.setdefault(label, row) != row]
        repeated = list(dict.fromkeys(ids[row] for row in duplicates))
        earlier = table.places[first[repeated[0]]]
        raise InputError(
            f"{table.place(duplicates[0])}: {quoted(repeated[0])} is also on {table.unit} "
            f"{earlier}; the ids that appear more than once are {some(repeated)}"
        )
    return ids
