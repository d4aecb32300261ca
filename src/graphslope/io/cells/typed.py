"""Cells of the formats that store more than text."""

import datetime
import math
import unicodedata
from typing import Any


def as_text(value: Any) -> str:
    """A typed cell as a CSV file would hold it."""
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, bytes):
        value = value.decode("utf-8", "replace")
    return "" if value is None else unicodedata.normalize("NFC", str(value)).strip()
