"""A library's failure on a damaged file, told as bad input."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from graphslope.errors import InputError


@contextmanager
def reading(source: str, format_name: str) -> Iterator[None]:
    """Libraries raise anything on a damaged file, in words that mean nothing to its owner."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception:
        raise InputError(
            f"{source} is not readable as {format_name}: it is damaged or cut short"
        ) from None
