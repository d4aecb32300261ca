"""What a GRAPH or SIGNAL argument names. This module is light, so that any other may import it."""

from pathlib import Path

#: In place of a graph file, this word makes the rows of the signal a series.
PATH = "path"
STDIN = "-"


def source_name(path: str | Path) -> str:
    """What messages call the input."""
    return "standard input" if path == STDIN else str(path)
