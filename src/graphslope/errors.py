"""These are the errors and warnings that users are meant to read."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """The input cannot be used. The message names the file, the place and the cause.

    It is a `ValueError`. The commands print its message with no traceback.

    Examples
    --------
    >>> from graphslope import Graph, InputError
    >>> try:
    ...     Graph.grid(0)
    ... except InputError as error:
    ...     print(error)
    shape is 0, but must hold positive integers
    """


class ConvergenceWarning(UserWarning):
    """A solve stopped before its duality gap met the tolerance.

    The estimate is still returned, and its gap still bounds its error.

    Examples
    --------
    >>> import warnings
    >>> from graphslope import ConvergenceWarning, Graph, solve
    >>> y = [0, 3, 1, 4, 1, 5, 9, 2, 6]
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     fit = solve(Graph.grid((3, 3)), y, 1.0, "fista", max_iter=1)
    >>> fit.converged, caught[0].category is ConvergenceWarning
    (False, True)
    """


@contextmanager
def warnings_to(tell: Callable[[str], None]) -> Iterator[None]:
    """Pass each warning's bare message to `tell`, except for deprecation warnings."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        warnings.showwarning = lambda message, *_, **__: tell(str(message))
        yield
