"""What `segment` and `denoise` both do: read, analyse each part, write, and sum up."""

import gc
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from graphslope.commands import reading, writing
from graphslope.commands.console import plain_warnings, say, sign_of_life
from graphslope.commands.cores import Work, allowed_cores, run_all
from graphslope.io.analyses import Analyses, Results, Skipped, notes_of, numbered
from graphslope.io.estimate_tables import partitions
from graphslope.io.inputs import source_name
from graphslope.io.names import counted
from graphslope.io.problem import Problem
from graphslope.plotting.domain import Domain
from graphslope.plotting.ranking import most_changed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: The exit status if some analyses were skipped.
SOME_SKIPPED = 4
SUMMARISED_SIGNALS, SUMMARISED_ANALYSES = 10, 5


class Verb(NamedTuple):
    """What differs between the commands: the work on a task, and how its results are shown."""

    work: Work
    tables: Mapping[str, Callable[[Results], pd.DataFrame]]
    figure: Callable[[Domain, Sequence[Any]], "Figure"]
    #: The summary of one record. Its first line begins with the signal's name.
    lines: Callable[[Problem, Any], list[str]]
    #: A few words on many records.
    tally: Callable[[list[Any]], str]
    #: Whether each of the joint signals has lines in the summary, or the first stands for all.
    tells_each: bool = False


def analyse(arguments: Namespace, outputs: writing.Outputs, verb: Verb) -> tuple[Results, int]:
    """Run a verb from reading to summary, and return the results and the exit status."""
    with sign_of_life(), plain_warnings(), _read(arguments) as analyses:
        outputs.check_against(analyses.problems)
        tasks = analyses.tasks(arguments.joint)
        size = max(task.problem.values[task.signals].size for task in tasks)
        answers = run_all(verb.work, tasks, arguments.cores or allowed_cores(), size)
        fits, skipped = numbered(tasks, answers)
        skipped = analyses.skipped + skipped
        results = analyses.results(fits, skipped)
        for note in notes_of(results):
            say(f"warning: {note}")
        outputs.write(
            results,
            verb.tables,
            lambda: _figure(results, verb),
            lambda: _page(arguments, results, verb),
        )
    outputs.pipe(results, verb.tables)
    outputs.summarise(_summary(results, verb))
    _report_skipped(skipped)
    return results, SOME_SKIPPED if skipped else 0


@contextmanager
def _read(arguments: Namespace) -> Iterator[Analyses]:
    """Read the data, and hide them from the garbage collector, which would scan every cell."""
    gc.disable()
    try:
        analyses = reading.read(arguments)
        gc.freeze()
        gc.enable()
        yield analyses
    finally:
        gc.enable()
        gc.unfreeze()


def _figure(results: Results, verb: Verb) -> "Figure":
    from graphslope.plotting.figures.panels import figure_of

    return figure_of(results, verb.figure)


def _page(arguments: Namespace, results: Results, verb: Verb) -> str:
    from graphslope.plotting.pages.document import page_of

    subject = Path(source_name(arguments.signal or arguments.graph)).name
    return page_of(results, verb.lines, subject, getattr(arguments, "estimator", None))


def _summary(results: Results, verb: Verb) -> list[str]:
    each = [(problem, fit) for problem, fits in results for fit in fits]
    is_many = results[0][0].is_one_of_many
    every = each if verb.tells_each and not is_many else partitions(results)
    tally = verb.tally([fit for _, fit in every])
    if not is_many:
        lines = [line for pair in every[:SUMMARISED_SIGNALS] for line in verb.lines(*pair)]
        if (more := len(every) - SUMMARISED_SIGNALS) > 0:
            lines.append(f"and {more} more signals; {tally}")
        return lines
    changed = most_changed(results)[:SUMMARISED_ANALYSES]
    lines = [f"{counted(len(every), 'analysis', 'analyses')}; {tally}"]
    if changed:
        lines[0] += ". The most changed:"
    for problem, fit in changed:
        first, *rest = verb.lines(problem, fit)
        lines += [f"{problem.title()}, {first}" if problem.by else first, *rest]
    return lines


def _report_skipped(skipped: list[Skipped]) -> None:
    if not skipped:
        return
    say(f"graphslope: skipped {counted(len(skipped), 'analysis', 'analyses')}, and wrote the rest:")
    for name, cause in skipped[:SUMMARISED_SIGNALS]:
        say(f"  {name}: {cause}")
    if rest := skipped[SUMMARISED_SIGNALS:]:
        say(f"  and {'; '.join(name for name, _ in rest)}")
