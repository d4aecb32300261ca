"""The errors and warnings that users are meant to read."""


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause; commands print it bare."""


class ConvergenceWarning(UserWarning):
    """A solve stopped before its certificate met the tolerance."""
