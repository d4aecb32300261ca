"""Read positions on chromosomes, and write regions of them as BED or SEG."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from graphslope.arrays import Floats, Ints
from graphslope.io.names import CHROMOSOMES, key
from graphslope.io.tables.table import Table, take
from graphslope.io.tables.writing import csv_text

SUFFIXES = (".bed", ".seg")
#: A run this many times the median width is cut into pieces, up to so many.
LONG_RUN, MOST_PIECES = 5, 30
_AROUND = r"(chrom|chr|loc|bin|window|win|seg|region)?{}(pos|position|bp)?"
_STARTS = re.compile(_AROUND.format("(start|begin)"))
_ENDS = re.compile(_AROUND.format("(end|stop)"))
_BASES = re.compile(
    r"(chrom|chr|bp)?(pos|position)|bp|basepair(location)?|maploc|mapinfo|coordinate"
)
#: The names of columns that only describe a bin, such as SEG's count of markers.
_BIN_SIZES = re.compile(r"width|length|(num|n)(mark|markers|probes)")


@dataclass(frozen=True)
class Genome:
    """The chromosome and the extent of each bin of a series along a genome."""

    #: The name of the column of chromosomes.
    name: str
    chromosomes: list[str]
    #: Each bin's end as the user wrote it. A single base ends where it starts.
    end_text: list[str]
    #: As in BED: bases count from 0, and ends are left out.
    starts: Floats
    ends: Floats
    #: How the user's positions were taken to count, in words.
    convention: str
    genes: list[str] | None = None

    def of_rows(self, rows: Ints) -> "Genome":
        """Return the bins of only these rows."""
        columns = ("chromosomes", "end_text", "starts", "ends", "genes")
        return replace(self, **{name: take(getattr(self, name), rows) for name in columns})

    def pieces(self) -> Ints:
        """Return how many vertices each row becomes: several if it is a long run of equal bins.

        A lone vertex that differs from both its neighbours is taken for an outlier, whatever its
        weight. A bedGraph holds a whole deletion in one row.
        """
        widths = self.ends - self.starts
        distinct, counts = np.unique(widths, return_counts=True)
        n_bins = widths / distinct[counts.argmax()]
        are_runs = (
            np.mean(self.starts[1:] == self.ends[:-1]) > 0.5 and np.mean(n_bins % 1 == 0) > 0.9
        )
        is_long = are_runs & (widths >= LONG_RUN * np.median(widths))
        return np.where(is_long, np.minimum(widths // np.median(widths), MOST_PIECES), 1).astype(
            np.int64
        )


def with_track_names(table: Table) -> Table:
    """Name the positions in a table with no header, such as BED, bedGraph or samtools' depths."""
    if table.has_header or table.is_array or len(table.names) < 3:
        return table
    chromosomes = table.text(0, slice(200))
    starts, ends = (_whole_numbers(table.text(j, slice(200))) for j in (1, 2))
    if len(starts) < 2 or np.isnan(starts).any():
        return table
    is_marked = re.search(r"(?i)\.(bed|bedgraph|bg|bdg|depth)(\.\w+)?$", table.source) or re.match(
        r"(?i)chr|scaffold|contig|N[CTW]_\d", chromosomes[0]
    )
    in_runs = len(starts) > 2 and 2 * len(set(chromosomes)) <= len(chromosomes)
    is_tabbed = in_runs and table.separator == "\t"
    # Depths may exceed the first positions too, but they do not rise and fall with them.
    go_together = np.mean(np.sign(np.diff(starts)) == np.sign(np.diff(ends))) >= 0.9
    meet = in_runs and np.mean(starts[1:] == ends[:-1]) > 0.5
    if (starts <= ends).all() and go_together and (is_marked or is_tabbed or meet):
        names = ["chromosome", "start", "end"]
    elif is_marked or (is_tabbed and np.mean(np.diff(starts) == 1) > 0.5 and np.all(ends >= 0)):
        names = ["chromosome", "position"]
    else:
        return table
    rest = table.names[len(names) :]
    return replace(table, names=[*names, *(["value"] if len(rest) == 1 else rest)])


def position_columns(table: Table, free: list[int]) -> list[int]:
    """Return the columns of a genome's starts and ends, or of its bases; none for other tables."""
    if table.lookup(*CHROMOSOMES) is None:
        return []
    names = {j: re.sub(r"\(.*\)", "", key(table.names[j])) for j in free if table.is_numeric(j)}
    starts, ends, bases = (
        [j for j, name in names.items() if pattern.fullmatch(name)][:1]
        for pattern in (_STARTS, _ENDS, _BASES)
    )
    return starts + ends if starts and ends else bases or starts


def genome_of(table: Table, columns: list[int], starts: Floats) -> Genome:
    """Return the bins whose `position_columns` are `columns`, of which the first holds `starts`."""
    ends = table.numbers(columns[-1])
    for row in np.flatnonzero(~(ends >= starts))[:1]:
        raise table.bad_cell(
            row, columns[-1], f"is no end for a bin that starts at {starts[row]:.0f}"
        )
    includes_ends = len(columns) == 1 or _includes_ends(table, starts, ends)
    origin = int(includes_ends and starts.min() > 0)
    chromosome = table.lookup(*CHROMOSOMES)
    assert chromosome is not None
    return Genome(
        table.names[chromosome],
        table.labels(chromosome),
        table.labels(columns[-1]),
        starts - origin,
        ends - origin + includes_ends,
        f"from {origin}, with ends {'included' if includes_ends else 'left out'}",
        next((table.labels(j) for j in table.named("gene")), None),
    )


def descriptive_columns(table: Table, genome: Genome) -> list[int]:
    """Return the columns that only describe the bins: further positions, sizes, and CNVkit's."""
    if all(map(table.named, ("chromosome", "start", "end", "gene", "log2"))):
        return [j for j, name in enumerate(table.names) if key(name) != "log2"]

    def describes(j: int) -> bool:
        name = key(table.names[j])
        patterns = (_STARTS, _ENDS, _BASES, _BIN_SIZES)
        if name in CHROMOSOMES or any(pattern.fullmatch(name) for pattern in patterns):
            return True
        numbers = _whole_numbers(table.text(j, slice(200)))
        return bool(np.all((genome.starts[:200] <= numbers) & (numbers <= genome.ends[:200])))

    return list(filter(describes, range(len(table.names))))


def _whole_numbers(cells: list[str]) -> Floats:
    return np.array([float(cell) if cell.isdecimal() else np.nan for cell in cells])


def _includes_ends(table: Table, starts: Floats, ends: Floats) -> bool:
    """Infer whether a bin includes its end, as in SEG and R, from the names and how bins meet."""
    if table.named("chromstart") or not table.has_header:
        return False
    if table.named("gene") and table.named("log2"):
        return False
    steps = starts[1:] - ends[:-1]
    if (starts == ends).any() or 2 * np.sum(steps == 1) > len(steps):
        return True
    is_from_r = table.named("seqnames") or table.named("loc.start")
    return bool(is_from_r) and starts.min() > 0 and 2 * np.sum(steps == 0) <= len(steps)


def track_text(suffix: str, regions: pd.DataFrame) -> str:
    """Return the regions as the text of a .bed or a .seg file, according to `suffix`.

    `regions` has the columns sample, chromosome, start, end, region, size and mean. Starts count
    from 0 and ends are exclusive, as in BED.
    """
    words = regions["sample"].str.replace(r"\s+", "_", regex=True)
    columns: dict[str, Any]
    if suffix == ".bed":
        columns = {name: regions[name] for name in ("chromosome", "start", "end")}
        columns |= {"name": words + ":" + regions["region"].astype(str), "mean": regions["mean"]}
    else:
        columns = {"ID": words, "chrom": regions["chromosome"], "loc.start": regions["start"] + 1}
        columns |= {"loc.end": regions["end"], "num.mark": regions["size"]}
        columns |= {"seg.mean": regions["mean"]}
    text = csv_text(pd.DataFrame(columns), separator="\t")
    return text.partition("\n")[2] if suffix == ".bed" else text
