"""One self-contained page for a result. Python packs the data, and BokehJS draws them.

A *form* is what an analysis is drawn on, and a *view* is one of its signals. `detail` is the share
of the usual limits on points, pixels and corners, and is halved until the page is small enough.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import jinja2

from graphslope.io.analyses import Results
from graphslope.plotting.domain import Domain
from graphslope.plotting.pages.maps import Map, is_rgb
from graphslope.plotting.pages.series import Series
from graphslope.plotting.pages.store import Store
from graphslope.plotting.pages.tables import (
    digits_for,
    distinguishing_signals,
    region_table,
    vertex_names,
    vertex_values,
)
from graphslope.plotting.ranking import most_changed, sorted_by_change
from graphslope.plotting.summaries import summary_lines, tally
from graphslope.plotting.wording import in_words, is_gradual
from graphslope.results import Answer, Segmented

BROWSER = Path(__file__).parent / "document_files"
SCRIPTS = ("data", "panels", "series", "shapes", "map", "times", "table", "page")
BOKEH = ("bokeh", "bokeh-api")
#: With BokehJS, a page stays under 20 MB.
MOST_BYTES = 17_000_000
MOST_VIEWS = 500
LEAST_DETAIL = 1 / 64


@dataclass
class Contents:
    store: Store = field(default_factory=Store)
    forms: list[dict[str, Any]] = field(default_factory=list)
    views: list[dict[str, Any]] = field(default_factory=list)


def page_of(results: Results, subject: str, settings: Mapping[str, Any]) -> str:
    """Return the HTML of a page. `settings` are the command's flags, or an experiment's keys.

    If the signals do not all fit, the first are kept, or of many analyses the most changed.
    """
    is_many = results[0][0].is_one_of_many
    if is_many:
        results = sorted_by_change(results)
    detail = 1.0
    # A photograph needs all its colours.
    least = len(results[0][1]) if is_rgb(*results[0]) else 1
    while len((contents := _contents(results, settings, detail)).views) < least:
        detail /= 2
    held, total = len(contents.views), sum(len(fits) for _, fits in results)
    which = f"{held:,} most changed" if is_many else f"first {held:,}"
    note = f"Simplified: this page holds the {which} of {total:,} signals."
    title = f"Regions of {subject}"
    if estimator := settings.get("estimator"):
        title = f"{subject}, denoised by {in_words(estimator)}"
    # Of many signals, the page opens at the most changed.
    lead = tally(results)
    changed = most_changed(results) if lead else []
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(BROWSER), autoescape=True, undefined=jinja2.StrictUndefined
    )
    # Found without importing Bokeh, which takes longer than making most pages.
    bokeh = Path(str(distribution("bokeh").locate_file("bokeh/server/static/js")))
    scripts = [bokeh / f"{name}.min.js" for name in BOKEH] + [BROWSER / f"{s}.js" for s in SCRIPTS]
    return templates.get_template("page.html.j2").render(
        title=title,
        tally=lead,
        summary=contents.views[0]["summary"],
        note=note if held < total else None,
        answer={
            "forms": contents.forms,
            "views": contents.views,
            "packed": contents.store.packed,
            "firstSignal": changed[0][1].signal if changed else None,
        },
        scripts=[path.read_text("utf-8") for path in scripts],
    )


def _contents(results: Results, settings: Mapping[str, Any], detail: float) -> Contents:
    """Pack as many views as fit on a page."""
    contents, count = Contents(), 0
    for view in _views(contents, results, settings, detail):
        if contents.store.size > MOST_BYTES and detail > LEAST_DETAIL:
            break
        contents.views.append(view)
        count = len(contents.store.packed)
        if len(contents.views) == MOST_VIEWS:
            break
    contents.store.keep_first(count)
    del contents.forms[max((view["form"] + 1 for view in contents.views), default=0) :]
    return contents


def _views(
    contents: Contents, results: Results, settings: Mapping[str, Any], detail: float
) -> Iterator[dict[str, Any]]:
    """Yield each signal's view, and add each analysis's form to the `contents` on the way."""
    store = contents.store
    has_regions = "estimator" not in settings or not is_gradual(settings["estimator"])
    # A panel's regions reach through time, so no map of one time can show them.
    has_regions = has_regions and not results[0][0].panel_axis
    shape: Series | Map | None = None
    for problem, fits in results:
        if isinstance(fits[0], Segmented):
            fits = [fit.as_drawn() for fit in fits]
        first: Answer = fits[0]
        domain = Domain.from_problem(problem)
        if axis := domain.series_axis:
            shape = Series(store, axis, first, detail)
        elif not (isinstance(shape, Map) and shape.is_same_as(problem)):
            shape = Map(store, problem, domain, detail)
        name = problem.title() if problem.by else ""
        about = {"title": name, "notes": shape.notes, "isColoured": is_rgb(problem, fits)}
        names = vertex_names(store, problem, shape.kept, shape.cells, detail)
        contents.forms.append(shape.form | names | about)
        shares_regions = first.is_joint and isinstance(first, Segmented)
        marks = distinguishing_signals(fits) if shares_regions else ()
        for fit in fits:
            yield shape.view(fit) | {
                "form": len(contents.forms) - 1,
                "signal": fit.signal,
                "quantity": domain.quantity(fit),
                "summary": summary_lines(domain, first if marks else fit, len(fits), settings),
                "warnings": fit.notes,
                "digits": digits_for(fit),
                "isJoint": shares_regions,
                "isTested": isinstance(fit, Segmented) and fit.is_tested,
                "isStepped": has_regions and not len(getattr(fit, "fitted", ())),
                "values": vertex_values(store, fit, shape.cells, has_regions),
                "table": region_table(store, problem, fit, marks) if has_regions else None,
            }
