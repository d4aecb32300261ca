"""The errors and warnings that users are meant to read."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause; commands print it bare."""


class ConvergenceWarning(UserWarning):
    """A solve stopped before its certificate met the tolerance."""


@contextmanager
def warnings_to(tell: Callable[[str], None]) -> Iterator[None]:
    """Their bare messages. One library's advice to another is of no use to users, so is dropped."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        warnings.showwarning = lambda message, *_, **__: tell(str(message))
        yield
