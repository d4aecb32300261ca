"""What the commands on users' data all do: read, analyse each part, write, and sum up."""

import gc
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from graphslope.commands import reading, writing
from graphslope.commands.console import notes_held_back, plain_warnings, say, sign_of_life
from graphslope.commands.cores import Work, allowed_cores, run_all
from graphslope.io.analyses import Analyses, Results, Skipped, notes_of, numbered
from graphslope.io.inputs import source_name
from graphslope.io.names import counted
from graphslope.options import VERBS
from graphslope.plotting.summaries import command_summary

#: The exit status if some analyses were skipped.
SOME_SKIPPED = 4
MOST_CAUSES = 10


def analyse(
    arguments: Namespace,
    work: Work,
    tables: writing.Tables,
    plot: Callable[[Namespace, Results, Path], None] | None = None,
    summary: Callable[[Results], list[str]] | None = None,
) -> tuple[Results, int]:
    """Read, do the `work` on each task, write and sum up. Return the results and exit status.

    By default the `plot` and the `summary` are those of estimates.
    """
    n_parts = VERBS[arguments.command].of(vars(arguments)).n_parts
    outputs = writing.Outputs(arguments, reading.input_paths(arguments))
    with notes_held_back():
        with sign_of_life(), plain_warnings(), _read(arguments) as analyses:
            outputs.check_against(analyses.problems)
            tasks = analyses.tasks(arguments.joint, n_parts)
            size = max(task.problem.values[task.signals].size for task in tasks)
            answers = run_all(work, tasks, arguments.cores or allowed_cores(), size)
            fits, skipped = numbered(tasks, answers)
            skipped = analyses.skipped + skipped
            results = analyses.results(fits, skipped)
            for note in notes_of(results):
                say(f"warning: {note}")
            outputs.write(results, tables, partial(plot or _plot, arguments, results))
        outputs.pipe(results, tables)
        outputs.report(summary(results) if summary else command_summary(results, vars(arguments)))
    if outputs.paths:
        outputs.report([f"Wrote {', '.join(map(str, outputs.paths.values()))}"])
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


def subject_of(arguments: Namespace) -> str:
    """Return the name of the signals' file, for a page's title."""
    return Path(source_name(arguments.signal or arguments.graph)).name


def _plot(arguments: Namespace, results: Results, path: Path) -> None:
    """Write the page or the figure that `--plot` asks for to `path`."""
    from graphslope.plotting.figures.fitted import figure_of
    from graphslope.plotting.figures.style import render

    if path.suffix.lower() == writing.PAGE:
        from graphslope.plotting.pages.document import page_of

        page = page_of(results, subject_of(arguments), vars(arguments))
        path.write_bytes(page.encode(errors="replace"))
    else:
        render(figure_of(results, getattr(arguments, "estimator", None)), path)


def _report_skipped(skipped: list[Skipped]) -> None:
    if not skipped:
        return
    say(f"graphslope: skipped {counted(len(skipped), 'analysis', 'analyses')}, and wrote the rest:")
    for name, cause in skipped[:MOST_CAUSES]:
        say(f"  {name}: {cause}")
    if rest := skipped[MOST_CAUSES:]:
        say(f"  and {'; '.join(name for name, _ in rest)}")
