"""Read positions on chromosomes, and write regions of them as BED or SEG."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from graphslope.arrays import Floats, Ints
from graphslope.io.names import key
from graphslope.io.series.columns import CHROMOSOMES, Time
from graphslope.io.tables.table import Table, take
from graphslope.io.tables.writing import csv_text

SUFFIXES = (".bed", ".seg")


@dataclass(frozen=True)
class Genome:
    """The chromosome and the end of each bin of a series along a genome."""

    #: The name of the column of chromosomes.
    name: str
    chromosomes: list[str]
    #: Each bin's end as the user wrote it, and as a number. A single base ends where it starts.
    end_text: list[str]
    ends: Floats
    #: The number of a chromosome's first base. Ends are exclusive if it is 0, inclusive if 1.
    origin: int
    genes: list[str] | None = None

    def of_rows(self, rows: Ints) -> "Genome":
        """Return the bins of only these rows."""
        columns = ("chromosomes", "end_text", "ends", "genes")
        return replace(self, **{name: take(getattr(self, name), rows) for name in columns})


def genome_of(table: Table, time: Time | None) -> Genome | None:
    """Return the bins of a table of genomic positions, or None for any other table."""
    column = table.lookup(*CHROMOSOMES)
    if column is None or time is None or not time.is_genomic or time.position is None:
        return None
    last = time.columns[-1]
    ends = pd.to_numeric(table.labels(last), errors="coerce").astype(np.float64)
    origin = 1 if len(time.columns) == 1 else _origin(table, time.position, ends)
    name = table.names[column]
    genes = next((table.labels(j) for j in table.named("gene")), None)
    return Genome(name, table.labels(column), table.labels(last), ends, origin, genes)


def _origin(table: Table, starts: Floats, ends: Floats) -> int:
    """Infer whether positions count from 0 or from 1, from the names and from how bins meet."""
    if starts.min() == 0 or table.named("chromstart") or not table.has_header:
        return 0
    if table.named("gene") and table.named("log2"):
        return 0
    steps = starts[1:] - ends[:-1]
    from_zero, from_one = np.sum(steps == 0), np.sum(steps == 1) + np.sum(starts == ends)
    is_r = "seqnames" in map(key, table.names)
    return int(is_r if from_zero == from_one else from_one > from_zero)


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
