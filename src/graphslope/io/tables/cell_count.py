"""Count the cells of delimited text a piece at a time, before memory is taken for them."""

import re

import numpy as np

from graphslope.io.tables.cells import table
from graphslope.io.tables.delimited import separator_of
from graphslope.io.text import text_pieces
from graphslope.options import Reading


def check_text_cells(data: bytes, source: str, options: Reading, min_width: int) -> None:
    if len(data) <= table.MAX_CELLS:
        return
    separator, count, in_quotes = None, 0, False
    for piece in text_pieces(data, options.encoding):
        if separator is None:
            whole_lines = piece.rpartition("\n")[0] or piece
            separator = separator_of(whole_lines, source, options.decimal, min_width)
        if "#" in piece or "%" in piece:
            piece = re.sub(r"\n *[#%].*", "", "\n" + piece)
        letters = np.frombuffer(piece.encode("ascii", "replace"), np.uint8)
        if separator == " ":
            gaps = letters <= ord(" ")
            ends = gaps[1:] & ~gaps[:-1]
        else:
            breaks = letters == ord("\n")
            ends = (letters[1:] == ord(separator)) | (breaks[1:] & ~breaks[:-1])
        if len(letters) and (in_quotes or '"' in piece):
            quoted = np.logical_xor.accumulate(letters == ord('"')) ^ in_quotes
            ends &= ~quoted[1:]
            in_quotes = bool(quoted[-1])
        count += int(np.count_nonzero(ends))
        table.check_cells(count, source)
