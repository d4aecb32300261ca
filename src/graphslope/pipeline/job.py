"""What every script shares: its instructions, its stamped files, its log and its errors."""

import json
import os
import platform
import resource
import sys
import time
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn

import pandas as pd
import psutil

from graphslope.errors import InputError, warnings_to
from graphslope.graph import Graph
from graphslope.io import stored
from graphslope.io.atomic import write_text
from graphslope.io.tables.writing import write_csv
from graphslope.seeds import stream_seed
from graphslope.study.convergence import require_converged

#: Enough for any mean of the study, and short enough to read.
TABLE_DIGITS = 10


@dataclass
class Job:
    settings: dict[str, Any]
    stamp: str
    #: The stamps that its inputs must carry.
    accepts: list[str]
    inputs: list[Path]
    outputs: list[Path]
    #: Which shard this is.
    part: str = ""
    notes: list[str] = field(default_factory=list)

    @property
    def seed(self) -> int:
        """The experiment's own seed."""
        return stream_seed(self.settings["seed"], self.settings["name"])

    def named(self, stem: str) -> list[Path]:
        return [path for path in self.outputs if path.stem == stem]

    def share(self, count: int, shards: int) -> range:
        """This shard's run of `count` things."""
        return range(int(self.part) * count // shards, (int(self.part) + 1) * count // shards)

    def load(self, path: Path, columns: Sequence[str] | None = None) -> stored.Stored:
        return self._accepted(stored.load(path, columns), path)

    def _accepted(self, content: stored.Stored, path: Path) -> stored.Stored:
        if content.stamp not in self.accepts or content.facts.get("file") != path.name:
            raise InputError(
                f"{path} was made from other settings, data or code; delete it and run again"
            )
        return content

    def converged_pieces(self, paths: Iterable[Path]) -> Iterator[pd.DataFrame]:
        for path in paths:
            for piece in stored.load_pieces(path):
                yield require_converged(self._accepted(piece, path).table, path)

    def graph(self) -> Graph:
        """The graph, which is always the first input."""
        return stored.table_graph(self.load(self.inputs[0]).table)

    def converged_shards(self) -> pd.DataFrame:
        """The rows of all the inputs after the graph."""
        shards = list(self.converged_pieces(self.inputs[1:]))
        return pd.concat([s for s in shards if len(s)] or shards[:1], ignore_index=True)

    def save(
        self, table: pd.DataFrame | Iterable[pd.DataFrame], output: int = 0, **facts: Any
    ) -> None:
        path = self.outputs[output]
        stored.save(path, table, self.stamp, {**facts, "file": path.name})

    def publish(self, *tables: pd.DataFrame) -> None:
        for path, table in zip(self.outputs, tables, strict=True):
            write_csv(path, table, TABLE_DIGITS)

    def note(self, message: object) -> None:
        if str(message) not in self.notes:
            self.notes.append(str(message))
            print(f"note: {message}", file=sys.stderr)


def run(stage: Callable[[Job], None]) -> NoReturn:
    """Run `stage` on the command line INSTRUCTIONS LOG --input PATH… --output PATH…."""
    instructions, log, _, *paths = sys.argv[1:]
    split = paths.index("--output")
    inputs, outputs = list(map(Path, paths[:split])), list(map(Path, paths[split + 1 :]))
    job = Job(**json.loads(instructions), inputs=inputs, outputs=outputs)
    failure = None
    try:
        with warnings_to(job.note):
            stage(job)
    except (InputError, OSError) as error:
        failure = str(error)
    except MemoryError:
        failure = f"out of memory while making {outputs[0]}"
    except Exception:
        failure = traceback.format_exc()
    if failure:
        print(f"error: {failure}", file=sys.stderr)
    # A log that cannot be written must not hide the error, or undo the work.
    with suppress(OSError):
        write_text(log, json.dumps(_record(job, failure), indent=1, ensure_ascii=False) + "\n")
    sys.stdout.flush()
    # Snakemake counts the output as complete only once we exit, and a tidy exit is slow.
    os._exit(1 if failure else 0)


def _record(job: Job, failure: str | None) -> dict[str, Any]:
    usage = resource.getrusage(resource.RUSAGE_SELF)
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return {
        "rule": Path(sys.argv[0]).stem,
        "output": str(job.outputs[0]),
        "stamp": job.stamp,
        "error": failure,
        "notes": job.notes,
        "seconds": round(time.time() - psutil.Process().create_time(), 2),
        "cpu_seconds": round(usage.ru_utime + usage.ru_stime, 2),
        "peak_mb": round(usage.ru_maxrss * bytes_per_unit / 1e6),
        "host": platform.node(),
        "settings": job.settings,
    }
