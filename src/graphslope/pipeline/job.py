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
from itertools import pairwise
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

#: Enough for any mean of the study, and short enough to read.
TABLE_DIGITS = 10


@dataclass
class Job:
    """One run of a script. Its files go by the names that its rule gives them."""

    settings: dict[str, Any]
    stamp: str
    #: The stamps that its inputs must carry.
    accepts: list[str]
    inputs: dict[str, list[Path]]
    outputs: dict[str, list[Path]]
    #: Which shard this is.
    part: str = ""
    notes: list[str] = field(default_factory=list)

    @property
    def seed(self) -> int:
        """Return the experiment's seed, which derives from the config's and from its name."""
        return stream_seed(self.settings["seed"], self.settings["name"])

    def input(self, name: str) -> Path:
        (path,) = self.inputs[name]
        return path

    def output(self, name: str) -> Path:
        (path,) = self.outputs[name]
        return path

    def share(self, count: int, shards: int) -> range:
        """Return the numbers of the things, out of `count`, that fall to this shard."""
        return range(int(self.part) * count // shards, (int(self.part) + 1) * count // shards)

    def read_csv(self, name: str) -> pd.DataFrame:
        return pd.read_csv(self.input(name))

    def load(self, name: str, columns: Sequence[str] | None = None) -> stored.Stored:
        """Return what an earlier stage stored, if it has the right stamp."""
        return self._accepted(stored.load(self.input(name), columns), self.input(name))

    def load_each(self, name: str) -> Iterator[stored.Stored]:
        return (self._accepted(stored.load(path), path) for path in self.inputs[name])

    def graph(self) -> Graph:
        return stored.table_graph(self.load("graph").table)

    def converged_pieces(self, name: str) -> Iterator[pd.DataFrame]:
        """Yield stored solves a piece at a time, and refuse any that did not converge."""
        for path in self.inputs[name]:
            for piece in stored.load_pieces(path):
                yield require_converged(self._accepted(piece, path).table, path)

    def converged_shards(self) -> pd.DataFrame:
        """Return the solves of all the shards, as one table."""
        shards = list(self.converged_pieces("shards"))
        return pd.concat([shard for shard in shards if len(shard)] or shards[:1], ignore_index=True)

    def _accepted(self, content: stored.Stored, path: Path) -> stored.Stored:
        if content.stamp not in self.accepts or content.facts.get("file") != path.name:
            raise InputError(
                f"{path} was made from other settings, data or code; delete it and run again"
            )
        return content

    def save(self, name: str, table: pd.DataFrame | Iterable[pd.DataFrame], **facts: Any) -> None:
        """Store a table for later stages, with this job's stamp."""
        path = self.output(name)
        stored.save(path, table, self.stamp, {**facts, "file": path.name})

    def publish(self, **tables: pd.DataFrame) -> None:
        """Write tables for people to read, each to the output of its name."""
        for name, table in tables.items():
            write_csv(self.output(name), table, TABLE_DIGITS)

    def note(self, message: object) -> None:
        """Print a note, once, and keep it for the log."""
        if str(message) not in self.notes:
            self.notes.append(str(message))
            print(f"note: {message}", file=sys.stderr)


def require_converged(solves: pd.DataFrame, source: Path) -> pd.DataFrame:
    """Return the table of solves, or raise an InputError that names the first unconverged one."""
    if "converged" not in solves:
        return solves
    short = solves[~solves["converged"].astype(bool)]
    if len(short):
        keys = ("signal", "estimator", "level", "replicate", "alpha")
        first = ", ".join(f"{key} {short[key].iloc[0]}" for key in keys if key in short)
        raise InputError(
            f"{source}: {len(short)} of {len(solves)} solves did not converge, the first at "
            f"{first}, with a gap of {short['gap'].iloc[0]:.3g}. Raise solver.max_iter"
        )
    return solves


def run(stage: Callable[[Job], None]) -> NoReturn:
    """Run `stage` on the command line `INSTRUCTIONS LOG FILES`, write the log, and exit."""
    instructions, log, *words = sys.argv[1:]
    files = _named_files(words)
    job = Job(**json.loads(instructions), inputs=files["--input"], outputs=files["--output"])
    failure = None
    try:
        with warnings_to(job.note):
            stage(job)
    except (InputError, OSError) as error:
        failure = str(error)
    except MemoryError:
        failure = f"out of memory while making {_first_output(job)}"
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


def _named_files(words: Sequence[str]) -> dict[str, dict[str, list[Path]]]:
    """Read any number of `--input NAME PATH…` and `--output NAME PATH…`."""
    files: dict[str, dict[str, list[Path]]] = {"--input": {}, "--output": {}}
    starts = [index for index, word in enumerate(words) if word in files]
    for start, end in pairwise([*starts, len(words)]):
        flag, name, *paths = words[start:end]
        files[flag][name] = list(map(Path, paths))
    return files


def _first_output(job: Job) -> Path:
    return next(iter(job.outputs.values()))[0]


def _record(job: Job, failure: str | None) -> dict[str, Any]:
    usage = resource.getrusage(resource.RUSAGE_SELF)
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return {
        "rule": Path(sys.argv[0]).stem,
        "output": str(_first_output(job)),
        "stamp": job.stamp,
        "error": failure,
        "notes": job.notes,
        "seconds": round(time.time() - psutil.Process().create_time(), 2),
        "cpu_seconds": round(usage.ru_utime + usage.ru_stime, 2),
        "peak_mb": round(usage.ru_maxrss * bytes_per_unit / 1e6),
        "host": platform.node(),
        "settings": job.settings,
    }
