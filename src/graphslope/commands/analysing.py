"""What the commands on users' data all do: read, analyse each part, write, and sum up."""

import gc
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from graphslope.commands import reading, writing
from graphslope.commands.console import plain_warnings, say, sign_of_life
from graphslope.commands.cores import Work, allowed_cores, run_all
from graphslope.io.analyses import Analyses, Results, Skipped, notes_of, numbered
from graphslope.io.estimate_tables import partitions
from graphslope.io.inputs import source_name
from graphslope.io.names import counted
from graphslope.options import VERBS
from graphslope.plotting.ranking import most_changed
from graphslope.plotting.summaries import summary_lines
from graphslope.results import Denoised

#: The exit status if some analyses were skipped.
SOME_SKIPPED = 4
SUMMARISED_SIGNALS, SUMMARISED_ANALYSES = 10, 5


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
    outputs.summarise(summary(results) if summary else _summary(results, vars(arguments)))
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


def _summary(results: Results, settings: dict[str, Any]) -> list[str]:
    each = [(problem, fit) for problem, fits in results for fit in fits]
    is_many = results[0][0].is_one_of_many
    # Joint signals share their regions, but each has its own estimate.
    every = each if "estimator" in settings and not is_many else partitions(results)
    tally = _tally([fit for _, fit in every])
    if not is_many:
        shown = every[:SUMMARISED_SIGNALS]
        lines = [line for problem, fit in shown for line in summary_lines(problem, fit, settings)]
        if (more := len(every) - SUMMARISED_SIGNALS) > 0:
            lines.append(f"and {more} more signals; {tally}")
        return lines
    changed = most_changed(results)[:SUMMARISED_ANALYSES]
    lines = [f"{counted(len(every), 'analysis', 'analyses')}; {tally}"]
    if changed:
        lines[0] += ". The most changed:"
    for problem, fit in changed:
        first, *rest = summary_lines(problem, fit, settings)
        lines += [f"{problem.title()}, {first}" if problem.by else first, *rest]
    return lines


def _tally(fits: list[Any]) -> str:
    if isinstance(fits[0], Denoised):
        return f"largest gap {max(fit.gap for fit in fits):.1e}"
    divided = sum(len(fit.borders["confirmed"]) > 0 for fit in fits)
    confirmed = sum(bool(fit.borders["confirmed"].any()) for fit in fits)
    return f"in all, {divided:,} with a border and {confirmed:,} with a confirmed one"


def _report_skipped(skipped: list[Skipped]) -> None:
    if not skipped:
        return
    say(f"graphslope: skipped {counted(len(skipped), 'analysis', 'analyses')}, and wrote the rest:")
    for name, cause in skipped[:SUMMARISED_SIGNALS]:
        say(f"  {name}: {cause}")
    if rest := skipped[SUMMARISED_SIGNALS:]:
        say(f"  and {'; '.join(name for name, _ in rest)}")
