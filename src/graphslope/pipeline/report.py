"""Gather the results into one page that opens offline."""

import base64
import html
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import quote

import jinja2
import pandas as pd
import yaml
from matplotlib.figure import Figure

from graphslope.comparison.summaries import cells
from graphslope.errors import InputError
from graphslope.io import stored
from graphslope.io.names import counted, key
from graphslope.io.tables.writing import unescape_formula
from graphslope.pipeline import provenance, targets
from graphslope.pipeline.bundle import BUNDLE, CAPTIONS
from graphslope.pipeline.config import DATA_KINDS, load_config
from graphslope.pipeline.digest import canonical
from graphslope.pipeline.plan import Plan
from graphslope.plotting import wording
from graphslope.plotting.figures import style
from graphslope.study.figures.overview import overview_panels
from graphslope.study.report import Summary
from graphslope.study.tables.claims import criterion

#: The paper's panels that our figures answer to, by the graph's kind and the figure.
PANELS = {
    ("caveman", "graph"): "Figure 1a",
    ("caveman", "weights"): "Figure 1b",
    ("caveman", "metrics"): "Figure 1c–e",
    ("path", "example"): "Figure 2a",
    ("path", "weights"): "Figure 2b",
    ("path", "metrics"): "Figure 2c–e",
}
GENERAL_PANELS = {"maps": "Figure 3", "bounds": "Theorem 1 and its corollaries"}
#: These have a row for each vertex, edge or border, and are too long to show or to read.
LONG_TABLES = ("estimates", "signals", "weights", "rates", "borders")
TEXT_COLUMNS = ("claim", "experiment", "statement", "signal", "season", "covariate", "analysis")


def render(plan: Plan) -> str:
    """Return the report's HTML."""
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"number": wording.number, "supported": wording.supported}
    templates.filters |= {"listed": wording.listed, "counted": counted}
    templates.filters["in_words"] = lambda name: wording.capitalised(wording.in_words(name))
    templates.filters["comparison_cells"] = lambda rows: cells(pd.DataFrame(rows))
    templates.tests["one_of"] = lambda name, names: key(name) in map(key, names)
    claims = [_in_words(row, plan) for row in _rows(plan.results / "claims.csv")]
    experiments = [_experiment(plan, name) for name in plan.config["run"]]
    summary = Summary(experiments, claims, plan.config["confidence"])
    jobs = provenance.job_records(plan)
    return templates.get_template("report.html.j2").render(
        sentences=summary.sentences(),
        overview={title: _encoded(panel) for title, panel in overview_panels(summary)},
        claims=claims,
        left_out=_left_out(plan, claims),
        confidence=plan.config["confidence"],
        experiments=experiments,
        environment=provenance.environment(plan),
        costs=_costs(jobs),
        notes=list(dict.fromkeys(note for job in jobs for note in job["notes"])),
        config=yaml.safe_dump(plan.config, allow_unicode=True),
    )


def _left_out(plan: Plan, claims: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Gather what it would take to run the claims whose experiments are not in `run`."""
    absent = [row["experiment"] for row in claims if row["experiment"] not in plan.config["run"]]
    graphs = {name: plan.experiments[name]["graph"] for name in absent}
    return {
        "n_claims": len(absent),
        "experiments": list(graphs),
        "downloads": [
            name
            for name, graph in graphs.items()
            if graph["kind"] == "place" and not plan.download_path(graph).exists()
        ],
        "offers_make": "paris" in graphs and _is_make_run(plan),
    }


def _is_make_run(plan: Plan) -> bool:
    """Return whether this is the run of a plain `make run`, to which `make paris` would add."""
    with suppress(InputError):
        return Path.cwd() == BUNDLE and canonical(load_config({}, [])) == canonical(plan.config)
    return False


def _encoded(figure: Figure) -> str:
    """Return a figure's PNG in base 64."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "figure.png")
        style.render(figure, path)
        return base64.b64encode(path.read_bytes()).decode()


def _experiment(plan: Plan, name: str) -> dict[str, Any]:
    """Gather what the template shows of one experiment."""
    settings = plan.experiments[name]
    tables = {
        path.stem: _rows(path, settings.get("by", ()))
        for path in map(Path, targets.tables(plan, [name]))
        if path.stem not in LONG_TABLES
    }
    is_on_users_data = settings["kind"] in DATA_KINDS
    page = Path(*plan.published(name, targets.PAGE))
    figures = []
    for figure in targets.figure_names(plan, name):
        picture = Path(*plan.published(name, f"figures/{figure}.png")).read_bytes()
        figures.append(
            {
                "name": figure,
                "png": base64.b64encode(picture).decode(),
                "caption": " ".join((CAPTIONS / f"{figure}.rst").read_text("utf-8").split()),
                "answers": PANELS.get(
                    (settings["graph"]["kind"], figure), GENERAL_PANELS.get(figure)
                ),
            }
        )
    return {
        "name": name,
        "settings": settings,
        "graph": stored.load(Path(*targets.graphs(plan, [name]))).facts,
        "tables": tables,
        "figures": figures,
        "finding": _description(page) if is_on_users_data else None,
        "page": quote(page.relative_to(plan.results).as_posix()) if is_on_users_data else None,
    }


def _description(page: Path) -> str:
    """Return the finding with which an experiment's own page describes itself."""
    found = re.search('<meta name="description" content="([^"]*)"', page.read_text("utf-8"))
    return html.unescape(found[1]) if found else ""


def _in_words(row: dict[str, Any], plan: Plan) -> dict[str, Any]:
    """Add to a row of claims.csv its criterion and its evidence in words."""
    claims, roads = plan.config["claims"], plan.of_kind("roads")
    claim = claims.get(row["claim"]) or claims[f"'{row['claim']}"]
    evidence = row["difference"], row["low"], row["high"], claim.get("relative", False)
    words = {
        "experiment": claim["experiment"],
        "criterion": criterion(claim, claim["experiment"] in roads, wording.NAMES),
        "found": wording.with_interval(*evidence),
    }
    return row | words


def _rows(path: Path, by: Sequence[str] = ()) -> Any:
    """Read a table as a list of rows. Its text columns, and those named in `by`, stay text."""
    names = list(pd.read_csv(path, nrows=0))
    text = [name for name in names if name in TEXT_COLUMNS or key(name) in map(key, by)]
    return pd.read_csv(
        path,
        converters=dict.fromkeys(text, unescape_formula),
        # Or pandas would read an empty text, and a name such as NA, as a missing number.
        keep_default_na=False,
        na_values={name: [""] for name in names if name not in text},
    ).to_dict("records")


def _costs(jobs: list[dict[str, Any]]) -> Any:
    """Return the jobs' count, time and peak memory for each rule, the slowest first."""
    rules = pd.DataFrame(jobs, columns=provenance.JOB_COLUMNS).groupby("rule", as_index=False)
    costs = rules.agg(
        jobs=("seconds", "size"), seconds=("seconds", "sum"), peak_mb=("peak_mb", "max")
    )
    return costs.sort_values("seconds", ascending=False).to_dict("records")
