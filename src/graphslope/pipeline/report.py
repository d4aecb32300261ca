"""Gather the results into one page that opens offline."""

import base64
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import pandas as pd
import yaml

from graphslope.comparison.summaries import cells
from graphslope.io import stored
from graphslope.io.names import key
from graphslope.io.tables.writing import unescape_formula
from graphslope.pipeline import provenance, targets
from graphslope.pipeline.bundle import CAPTIONS
from graphslope.pipeline.plan import Plan
from graphslope.plotting import wording
from graphslope.study.report import Summary
from graphslope.study.tables.claims import VERDICTS, criterion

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
    templates.filters["in_words"] = lambda name: wording.capitalised(wording.in_words(name))
    templates.filters["comparison_cells"] = lambda rows: cells(pd.DataFrame(rows))
    templates.tests["one_of"] = lambda name, names: key(name) in map(key, names)
    claims = [_in_words(row, plan) for row in _rows(plan.results / "claims.csv")]
    experiments = [_experiment(plan, name) for name in plan.config["run"]]
    tally = Counter(claim["verdict"] for claim in claims)
    jobs = provenance.job_records(plan)
    return templates.get_template("report.html.j2").render(
        claims=claims,
        tally={verdict: tally[verdict] for verdict in VERDICTS},
        confidence=plan.config["confidence"],
        experiments=experiments,
        summary=Summary(experiments, claims, plan.config["confidence"]).sentences(),
        environment=provenance.environment(plan),
        costs=_costs(jobs),
        notes=list(dict.fromkeys(note for job in jobs for note in job["notes"])),
        config=yaml.safe_dump(plan.config, allow_unicode=True),
    )


def _experiment(plan: Plan, name: str) -> dict[str, Any]:
    """Gather what the template shows of one experiment."""
    settings, paths = plan.experiments[name], map(Path, targets.tables(plan, [name]))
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
        "tables": {
            path.stem: _rows(path, settings.get("by", ()))
            for path in paths
            if path.stem not in LONG_TABLES
        },
        "figures": figures,
        "pages": [
            quote(Path(page).relative_to(plan.results).as_posix())
            for page in targets.pages(plan, [name])
        ],
    }


def _in_words(row: dict[str, Any], plan: Plan) -> dict[str, Any]:
    """Add to a row of claims.csv its criterion and its evidence in words."""
    claims, roads = plan.config["claims"], plan.of_kind("roads")
    claim = claims.get(row["claim"]) or claims[f"'{row['claim']}"]
    evidence = row["difference"], row["low"], row["high"], claim.get("relative", False)
    words = {
        "criterion": criterion(claim, claim["experiment"] in roads, wording.NAMES),
        "found": wording.with_interval(*evidence),
    }
    return row | words


def _rows(path: Path, by: Sequence[str] = ()) -> Any:
    """Read a table as a list of rows. Its text columns, and those named in `by`, stay text."""
    grouping = [name for name in pd.read_csv(path, nrows=0) if key(name) in map(key, by)]
    text = dict.fromkeys([*TEXT_COLUMNS, *grouping], unescape_formula)
    return pd.read_csv(path, converters=text).to_dict("records")


def _costs(jobs: list[dict[str, Any]]) -> Any:
    """Return the jobs' count, time and peak memory for each rule, the slowest first."""
    rules = pd.DataFrame(jobs, columns=provenance.JOB_COLUMNS).groupby("rule", as_index=False)
    costs = rules.agg(
        jobs=("seconds", "size"), seconds=("seconds", "sum"), peak_mb=("peak_mb", "max")
    )
    return costs.sort_values("seconds", ascending=False).to_dict("records")
