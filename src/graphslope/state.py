"""Turn an estimator's fitted state into plain data for a pickle, and back.

A pickle names the module of each class that it holds, so moving one would break it. Plain data
names a record only by its class's name and its fields' names. A new field needs a default. To
rename one, raise `STATE_VERSION` and migrate the older state in `GraphEstimator.__setstate__`.
"""

from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from typing import Any

from graphslope.families import FAMILIES, Family
from graphslope.graph import Graph

STATE_VERSION = 1
RECORD = "graphslope record"


def to_plain(value: Any) -> Any:
    """Return `value` with each dataclass, named tuple and family in it as a dict."""
    if isinstance(value, Family):
        return {RECORD: "Family", "name": value.name}
    if is_dataclass(value) and not isinstance(value, Graph):
        parts = {field.name: getattr(value, field.name) for field in fields(value)}
        return {RECORD: type(value).__name__} | to_plain(parts)
    if hasattr(value, "_asdict"):
        return {RECORD: type(value).__name__} | to_plain(value._asdict())
    if isinstance(value, dict):
        return {key: to_plain(item) for key, item in value.items()}
    return [to_plain(item) for item in value] if isinstance(value, list) else value


def from_plain(value: Any, record_types: Iterable[type]) -> Any:
    """Undo `to_plain`, for records of these types."""
    makers: dict[str, Any] = {kind.__name__: kind for kind in record_types}
    makers["Family"] = lambda name: FAMILIES[name]

    def restored(value: Any) -> Any:
        if isinstance(value, list):
            return [restored(item) for item in value]
        if not isinstance(value, dict):
            return value
        parts = {key: restored(item) for key, item in value.items() if key != RECORD}
        return makers[value[RECORD]](**parts) if RECORD in value else parts

    return restored(value)
