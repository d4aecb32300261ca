"""A job's separate analyses: one, or with `by` one for each value. Each is a `Problem`."""

import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.io.names import some
from graphslope.io.problem import Problem, open_source, title_of
from graphslope.options import Reading

#: Each analysis that has an answer, with a record for each of its signals.
Results = Sequence[tuple[Problem, Sequence[Any]]]


class Skipped(NamedTuple):
    name: str
    cause: str


class Task(NamedTuple):
    """What cannot be divided: one signal of an analysis, or all that are joint."""

    analysis: int
    problem: Problem
    signals: slice

    def run(self, each: Callable[..., list[Any]], **parameters: Any) -> list[Any] | Skipped:
        problem, names = self.problem, self.problem.names[self.signals]
        signals = zip(names, problem.values[self.signals], strict=True)
        given = problem.weighing | (
            {"covariates": problem.covariates} if problem.covariates else {}
        )
        try:
            return each(problem.graph, signals, **given, **parameters)
        except InputError as error:
            if problem.is_one_of_many:
                return Skipped(problem.title(*names), str(error))
            whose = f"signal {names[0]!r}" if len(names) == 1 else "the joint signals"
            raise InputError(f"{whose}: {error}") from None


@dataclass(frozen=True)
class Analyses:
    problems: list[Problem]
    notes: list[str] = field(default_factory=list)
    #: Those that could not be read.
    skipped: list[Skipped] = field(default_factory=list)

    def tasks(self, joint: bool) -> list[Task]:
        return [
            Task(number, problem, slice(None) if joint else slice(j, j + 1))
            for number, problem in enumerate(self.problems)
            for j in range(1 if joint else len(problem.names))
        ]

    def results(self, numbered: Iterable[tuple[int, Any]], skipped: Sequence[Skipped]) -> Results:
        """From each record with the number of its analysis."""
        fits: dict[int, list[Any]] = {}
        for number, fit in numbered:
            fits.setdefault(number, []).append(fit)
        if not fits:
            raise _nothing_left(skipped)
        return [(self.problems[number], own) for number, own in fits.items()]


def read_analyses(
    graph_spec: str | Path | Graph, signal_path: str | Path | None, **keywords: Any
) -> Analyses:
    """As `read_problem`, but the rows are first divided by the columns `by`."""
    options = Reading(**keywords)
    source = open_source(graph_spec, signal_path, options)
    if not options.by or (table := source.table) is None:
        problem = source.problem(None)
        return Analyses([problem], problem.notes)
    codes, keys = table.distinct_rows(options.by)
    members = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    problems, skipped, notes, doubts = [], [], [], []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        for by, rows in zip(keys, members, strict=True):
            name = title_of(by)
            try:
                problems.append(replace(source.problem(rows), by=by, is_one_of_many=True))
                notes += [(name, note) for note in problems[-1].notes]
                doubts += [(name, str(own.message)) for own in caught]
            except InputError as error:
                skipped.append(Skipped(name, str(error)))
            caught.clear()
    if not problems:
        raise _nothing_left(skipped)
    for doubt in condensed(doubts, len(problems)):
        warnings.warn(doubt, stacklevel=2)
    notes_of_all = [*table.notes, *condensed(notes, len(problems))]
    return Analyses(problems, list(dict.fromkeys(notes_of_all)), skipped)


def condensed(notes: Iterable[tuple[str, str]], count: int = 0) -> list[str]:
    """A line for each kind of note, commonest first. What all `count` share is bare."""
    kinds: dict[str, list[tuple[str, str]]] = {}
    for name, note in notes:
        kind = re.sub(
            r"'[^']*'(, '[^']*')*( and [\d,]+ more)?|-?\d[\d.,e+-]*|s? (is|are)\b", "", note
        )
        kinds.setdefault(kind, []).append((name, note))
    lines = []
    for alike in sorted(kinds.values(), key=len, reverse=True):
        (first, *others) = dict.fromkeys(name for name, _ in alike)
        likewise = f" (likewise {some(others, 3)})" if others else ""
        for note in (note for name, note in alike if name == first):
            is_general = sum(note == other for _, other in alike) == count
            lines.append(note if is_general else f"{first}: {note}{likewise}")
    return lines


def numbered(
    tasks: Sequence[Task], answers: Iterable[Any]
) -> tuple[list[tuple[int, Any]], list[Skipped]]:
    """Each record with the number of its analysis; and the tasks that gave none."""
    pairs = list(zip(tasks, answers, strict=True))
    skipped = [own for _, own in pairs if isinstance(own, Skipped)]
    done = ((task, own) for task, own in pairs if not isinstance(own, Skipped))
    return [(task.analysis, fit) for task, own in done for fit in own], skipped


def notes_of(results: Results) -> list[str]:
    """What the estimators had to say."""
    return condensed(
        (problem.title() if fit.is_joint else problem.title(fit.signal), note)
        for problem, fits in results
        for fit in fits[: 1 if fits[0].is_joint else None]
        for note in fit.notes
        # The reader has told of the pixels outside the study area.
        if not (problem.picture and "vertices stay empty" in note)
    )


def _nothing_left(skipped: Sequence[Skipped]) -> InputError:
    return InputError(f"nothing could be analysed. {condensed(skipped, len(skipped))[0]}")
