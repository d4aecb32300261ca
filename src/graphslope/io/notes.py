"""The readers' notes: a guess stands on a line of its own, and routine steps share one."""

from collections.abc import Sequence
from pathlib import Path


class Routine(str):
    """A note of the form "file: what was done", on a step that involved no guess."""


def folded(notes: Sequence[str], sources: Sequence[str]) -> list[str]:
    """Return the guesses, and then one line of all the routine notes.

    Each of the `sources` is called by its file's name, unless two have the same.
    """
    steps: dict[str, list[str]] = {}
    lines = []
    for note in notes:
        if isinstance(note, Routine):
            source, _, step = note.partition(": ")
            steps.setdefault(source, []).append(step)
        else:
            lines.append(note)
    if steps:
        lines.append(". ".join(f"{source}: {'; '.join(done)}" for source, done in steps.items()))
    longest_first = sorted(sources, key=len, reverse=True)
    names = {source: Path(source).name or source for source in longest_first}
    if len(set(names.values())) == len(names):
        for source, name in names.items():
            lines = [line.replace(source, name) for line in lines]
    return lines
