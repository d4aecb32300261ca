"""Which of several files one --sheet is meant for."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from graphslope.errors import InputError
from graphslope.io.inputs import STDIN
from graphslope.io.names import quoted, some
from graphslope.io.tables.xlsx import has_sheet, is_workbook
from graphslope.io.text import read_bytes
from graphslope.options import Reading


def options_for_each(paths: Sequence[str | Path | None], options: Reading) -> list[Reading]:
    """The sheet goes to each workbook that has it. If none has, the last is left to say so."""
    if options.sheet is None:
        return [options] * len(paths)
    found: dict[int, bool] = {}
    for i, path in enumerate(paths):
        if path is None:
            continue
        if path == STDIN or Path(path).is_fifo():
            found[i] = False  # It can be read only once.
        elif is_workbook(data := read_bytes(path)):
            found[i] = has_sheet(data, str(path), options.sheet)
    if not found:
        files = some([str(path) for path in paths if path is not None])
        raise InputError(f"--sheet {quoted(options.sheet)} needs a workbook among {files}")
    takers = [i for i in found if found[i]] or [max(found)]
    return [options if i in takers else replace(options, sheet=None) for i in range(len(paths))]
