from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from matplotlib import get_data_path
from matplotlib.font_manager import fontManager
from matplotlib.text import Text

from graphslope import Graph
from graphslope.plotting.domain import Domain, TimeAxis
from graphslope.plotting.figures import layout, style
from graphslope.plotting.figures.canvases import Dots, Pixels
from graphslope.plotting.figures.panels import series_figure
from graphslope.plotting.figures.segments import draw_borders

LATTICE = Graph.grid((4, 6))
THIRDS = np.tile([0, 0, 1, 1, 2, 2], 4)


@pytest.mark.parametrize("canvas", [Dots(LATTICE), Pixels(LATTICE, (4, 6))])
def test_a_confirmed_border_is_solid_and_another_dashed(canvas):
    axes = style.new_figure(3, 3).subplots()
    borders = {"region_a": [0, 1], "region_b": [1, 2], "confirmed": [True, False]}
    draw_borders(axes, canvas, THIRDS, {name: np.array(column) for name, column in borders.items()})
    for lines, x, is_solid in zip(axes.collections, (1.5, 3.5), (True, False), strict=True):
        (line,) = lines.get_segments()
        np.testing.assert_allclose(line[:, 0], x)
        assert shapely.linestrings(line).length >= 4
        assert (lines.get_linestyle()[0][1] is None) == is_solid


def test_the_names_of_short_groups_do_not_overlap():
    sizes = [3] * 20 + [500] * 3
    position = np.concatenate([np.arange(size) for size in sizes])
    groups = np.repeat(range(23), sizes)
    axis = TimeAxis(position, groups=[f"group {number}" for number in groups])
    fit = SimpleNamespace(signal="value", observed=np.zeros(len(position)))
    figure = series_figure(Domain(Graph.grid(len(position))), axis, [fit], lambda *_: None)
    figure.draw_without_rendering()
    labels = figure.axes[0].get_xticklabels()
    boxes = [label.get_window_extent() for label in labels]
    assert not any(box.overlaps(following) for box, following in pairwise(boxes))
    assert [label.get_text() for label in labels[-3:]] == ["group 20", "group 21", "group 22"]


def test_an_unknown_estimator_is_drawn_under_its_name():
    axes = style.new_figure(3, 3).subplots()
    style.line(axes, [0, 1], [0, 1], "wavelets")
    assert axes.get_legend_handles_labels()[1] == ["wavelets"]


def test_of_many_components_only_the_largest_are_laid_out(monkeypatch):
    sizes = []
    monkeypatch.setattr(
        layout, "_layout", lambda a: sizes.append(a.shape[0]) or layout._ring(a.shape[0])
    )
    edges = [(v, v + 1) for v in range(5008) if v % 5 != 4 or v > 5000]
    points = layout.positions(Graph.from_edges(edges))
    assert (len(sizes), sizes[0]) == (layout.LAID_OUT, 9)
    assert len(np.unique(points.round(6), axis=0)) == 5009


def test_a_missing_glyph_takes_another_font_or_gives_one_warning(tmp_path, recwarn, monkeypatch):
    figure = style.new_figure(3, 3)
    # Matplotlib ships a serif font that has the first, and nothing that has the other two.
    shipped = [f for f in fontManager.ttflist if f.fname.startswith(get_data_path())]
    monkeypatch.setattr(fontManager, "ttflist", shipped)
    figure.subplots().set(xlabel="\N{MATHEMATICAL ITALIC CAPITAL A}", ylabel="\U00012000\U00012001")
    style.save(figure, tmp_path / "figure.png")
    assert max(len(text.get_fontfamily()) for text in figure.findobj(Text)) > 1
    (warning,) = (str(w.message) for w in recwarn if w.category is UserWarning)
    assert warning.startswith("no installed font has \U00012000 \U00012001,")
