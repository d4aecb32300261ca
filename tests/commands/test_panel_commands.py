"""`denoise --time` on a panel: its tables, its pictures and its refusals."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.pages import Page, page_of, write_panel

from graphslope import Graph, GraphLasso
from graphslope.cli import main
from graphslope.plotting.pages import maps

PANEL = "nearest", "panel.csv", "--time", "date", "--estimator", "lasso", "--alpha", "0.5"


def test_the_output_has_every_cell_with_pythons_numbers(capsys):
    wide, points = write_panel()
    assert (
        main(["denoise", *PANEL, "-o", "out.csv", "--jumps", "jumps.csv", "--plot", "a.png"]) == 0
    )
    assert "9 places at 12 times, 01 Mar 2024 to 12 Mar 2024: 103 of 108" in capsys.readouterr().out
    table = pd.read_csv("out.csv")
    assert list(table) == ["node", "observed", "estimate", "region", "filled", "date"]
    assert table["node"].tolist() == list(wide) * 12
    assert table["date"].tolist() == wide.index.strftime("%d %b %Y").repeat(9).tolist()
    np.testing.assert_array_equal(table["filled"], wide.isna().to_numpy().ravel())

    graph = Graph.from_edges(Graph.from_points(points).edges, labels=wide, coordinates=points)
    model = GraphLasso(graph, alpha=0.5, times=wide.index[::-1]).fit(wide[::-1])
    np.testing.assert_allclose(table["estimate"], model.coef_[::-1].to_numpy().ravel(), atol=1e-6)
    first = model.plot().axes[0]
    assert first.get_title("left") == "s4: the longest outage"
    np.testing.assert_array_equal(first.lines[0].get_ydata(), model.coef_["s4"][::-1])

    estimate, jumps = table.set_index(["node", "date"])["estimate"], pd.read_csv("jumps.csv")
    source, target = (
        estimate[list(zip(jumps[end], jumps[f"{end}_date"], strict=True))].to_numpy()
        for end in ("source", "target")
    )
    assert len(jumps) and np.allclose(jumps["jump"], target - source)


def test_a_crowded_page_keeps_some_of_the_times(monkeypatch):
    wide, _ = write_panel()
    monkeypatch.setattr(maps, "MOST_CELLS", 40)
    page = Page(page_of("denoise", *PANEL))
    assert page.forms[0]["times"]["text"] == wide.index[::3].strftime("%d %b %Y").tolist()
    observed = page.views[0]["values"]["observed"]
    np.testing.assert_allclose(observed, wide[::3].to_numpy().ravel(), rtol=1e-6)
    assert "one in 3 of 12 times" in page.forms[0]["notes"][0]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("segment -o out.csv", ["--joint", "--by"]),
        ("denoise -o out.gpkg", ["a panel needs a table"]),
        ("denoise -o out.csv --geojson out.geojson", ["--geojson cannot hold a panel"]),
    ],
)
def test_what_a_panel_cannot_give_is_refused(arguments, words, capsys):
    write_panel()
    verb, *outputs = arguments.split()
    assert main([verb, *PANEL[:4], *outputs]) == 1
    message = capsys.readouterr().err
    assert all(word in message for word in words) and not list(Path().glob("out*"))
