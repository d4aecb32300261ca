"""A library's failure on a damaged file, told as bad input."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from graphslope.errors import InputError


@contextmanager
def reading(source: str, format_name: str) -> Iterator[None]:
    """Report a library's failure on a damaged file, whatever it raises, as bad input."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {str(error)[:200]}"
        raise InputError(f"{source} is not readable as {format_name} ({cause})") from None
