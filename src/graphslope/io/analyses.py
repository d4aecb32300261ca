"""Divide the input into analyses, one for each group of `--by`, and collect their results."""

import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from graphslope.errors import InputError
from graphslope.families import family_of
from graphslope.graph import Graph
from graphslope.io.names import some
from graphslope.io.problem import Problem, title_of
from graphslope.io.sources import open_source
from graphslope.observations import Observations, observe
from graphslope.options import Reading
from graphslope.results import Answer

#: Each analysis that succeeded, with a fit for each of its signals.
Results = Sequence[tuple[Problem, Sequence[Any]]]


class Skipped(NamedTuple):
    """An analysis or a signal that was skipped, and the reason."""

    name: str
    cause: str


class Task(NamedTuple):
    """The smallest unit of work: one signal of an analysis, or all its joint signals."""

    analysis: int
    problem: Problem
    signals: slice
    #: Which part of the work on these signals, if the verb divides it.
    part: int = 0

    def run(self, verb: Callable[[Observations, list[str]], list[Any]]) -> list[Any] | Skipped:
        """Return the verb's result for each signal, with its warnings as notes."""
        problem, names = self.problem, self.problem.names[self.signals]
        values, family = problem.values[self.signals], family_of(problem.weighing)
        weights: Any = problem.weighing.get(family.parameter)
        if family.is_count:
            # A file's count with no exposure is a gap, where in Python it is an error.
            values = np.where(np.greater(weights, 0), values, np.nan)
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", UserWarning)
                data = observe(problem.graph, values, weights, family)
                if not data.observed.any():
                    raise InputError("the signal has no observation")
                results = verb(data, names)
            notes = list(dict.fromkeys(str(warning.message) for warning in caught))
            if not isinstance(results[0], Answer):
                return [replace(result, notes=notes) for result in results]
            # A measurement of weight 0 is not used, but is still shown.
            pairs = zip(results, data.rows if family.is_count else values, strict=True)
            return [replace(result, observed=row, notes=notes) for result, row in pairs]
        except InputError as error:
            if problem.is_one_of_many:
                return Skipped(problem.title(*names), str(error))
            whose = f"signal {names[0]!r}" if len(names) == 1 else "the joint signals"
            raise InputError(f"{whose}: {error}") from None


@dataclass(frozen=True)
class Analyses:
    """The problems that were read, with the notes on reading them."""

    problems: list[Problem]
    notes: list[str] = field(default_factory=list)
    #: The analyses that could not be read.
    skipped: list[Skipped] = field(default_factory=list)

    def tasks(self, joint: bool, n_parts: int = 1) -> list[Task]:
        """Return `n_parts` tasks for each signal, or each analysis if the signals are `joint`."""
        return [
            Task(number, problem, slice(None) if joint else slice(j, j + 1), part)
            for number, problem in enumerate(self.problems)
            for j in range(1 if joint else len(problem.names))
            for part in range(n_parts)
        ]

    def results(self, numbered: Iterable[tuple[int, Any]], skipped: Sequence[Skipped]) -> Results:
        """Group the fits, each given with the number of its analysis. Raise if there are none."""
        fits: dict[int, list[Any]] = {}
        failed = {name for name, _ in skipped}
        for number, fit in numbered:
            # If one part of the work on a signal failed, the others are of no use.
            if _title(self.problems[number], fit) not in failed:
                fits.setdefault(number, []).append(fit)
        if not fits:
            raise _nothing_left(skipped)
        return [(self.problems[number], group) for number, group in fits.items()]


def read_analyses(
    graph_spec: str | Path | Graph, signal_path: str | Path | None, **keywords: Any
) -> Analyses:
    """Read the input as `read_problem` does, with a problem for each group of the columns `by`."""
    options = Reading(**keywords)
    source = open_source(graph_spec, signal_path, options)
    if not options.by or (table := source.table) is None:
        problem = source.problem(None)
        return Analyses([problem], problem.notes)
    codes, keys = table.distinct_rows(options.by)
    row_groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    problems, skipped = [], []
    notes, warned = [], []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        for by, rows in zip(keys, row_groups, strict=True):
            name = title_of(by)
            try:
                problems.append(replace(source.problem(rows), by=by, is_one_of_many=True))
                notes += [(name, note) for note in problems[-1].notes]
                warned += [(name, str(warning.message)) for warning in caught]
            except InputError as error:
                skipped.append(Skipped(name, str(error)))
            caught.clear()
    if not problems:
        raise _nothing_left(skipped)
    for message in condensed(warned, len(problems)):
        warnings.warn(message, stacklevel=2)
    notes_of_all = [*table.notes, *condensed(notes, len(problems))]
    return Analyses(problems, list(dict.fromkeys(notes_of_all)), skipped)


def condensed(notes: Iterable[tuple[str, str]], count: int = 0) -> list[str]:
    """Merge (analysis, note) pairs into a line for each kind of note, the most common first.

    Notes are of one kind if they differ only in names and numbers. A line starts with the name of
    its analysis, unless all `count` analyses have that very note.
    """
    kinds: dict[str, list[tuple[str, str]]] = {}
    for name, note in notes:
        kind = re.sub(
            r"'[^']*'(, '[^']*')*( and [\d,]+ more)?|-?\d[\d.,e+-]*|s? (is|are)\b", "", note
        )
        kinds.setdefault(kind, []).append((name, note))
    lines = []
    for similar in sorted(kinds.values(), key=len, reverse=True):
        (first, *others) = dict.fromkeys(name for name, _ in similar)
        likewise = f" (likewise {some(others, 3)})" if others else ""
        for note in (note for name, note in similar if name == first):
            is_general = sum(note == other for _, other in similar) == count
            # A routine note stays one.
            lines.append(note if is_general else type(note)(f"{first}: {note}{likewise}"))
    return lines


def numbered(
    tasks: Sequence[Task], answers: Iterable[Any]
) -> tuple[list[tuple[int, Any]], list[Skipped]]:
    """Return the fits, each with the number of its analysis, and the tasks that were skipped."""
    fits: list[tuple[int, Any]] = []
    skipped = []
    for task, answer in zip(tasks, answers, strict=True):
        if isinstance(answer, Skipped):
            skipped.append(answer)
        else:
            fits += [(task.analysis, fit) for fit in answer]
    return fits, list(dict.fromkeys(skipped))


def notes_of(results: Results) -> list[str]:
    """Return the estimators' notes, with similar ones merged."""
    notes = (
        (_title(problem, fit), note)
        for problem, fits in results
        for fit in fits
        for note in fit.notes
        # The image's reader has already reported the pixels outside the study area.
        if not (problem.picture and "vertices stay empty" in note)
    )
    return condensed(dict.fromkeys(notes))


def _title(problem: Problem, fit: Any) -> str:
    return problem.title() if fit.is_joint else problem.title(fit.signal)


def _nothing_left(skipped: Sequence[Skipped]) -> InputError:
    return InputError(f"nothing could be analysed. {condensed(skipped, len(skipped))[0]}")
