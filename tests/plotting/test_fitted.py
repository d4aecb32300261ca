"""`.plot()` on fitted estimators."""

import geopandas
import matplotlib
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib import dates
from matplotlib.image import imread
from matplotlib.text import Text
from sklearn.exceptions import NotFittedError
from support.pages import noise, write_series, write_squares

from graphslope import Graph, GraphDenoiser, GraphLasso, GraphSegmenter, GraphSlope, InputError
from graphslope.cli import main
from graphslope.plotting.figures import style

COMMANDS = [
    (GraphSegmenter, {}, "segment"),
    (GraphSlope, {}, "denoise"),
    (GraphLasso, {}, "denoise --estimator lasso"),
    (
        GraphDenoiser,
        {"estimator": "field", "intervals": True},
        "denoise --estimator field --intervals",
    ),
]


@pytest.mark.parametrize(("estimator", "parameters", "command"), COMMANDS)
@pytest.mark.parametrize("kind", ["map", "series"])
def test_it_is_the_commands_figure(estimator, parameters, command, kind, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if kind == "map":
        write_squares()
        graph, source = geopandas.read_file("map.geojson"), "map.geojson --column value"
        signal = graph["value"].iloc[::-1]
    else:
        write_series()
        graph, source = "path", "path series.csv"
        signal = pd.read_csv("series.csv", index_col=0, parse_dates=True)["level"]
    assert main(f"{command} {source} -o out.csv --plot command.png".split()) == 0
    style.render(estimator(graph, **parameters).fit(signal).plot(), tmp_path / "python.png")
    assert np.abs(imread("python.png") - imread("command.png")).mean() < 1e-4


@pytest.mark.parametrize(
    ("shape", "joint"), [((48,), False), ((6, 8), False), ((6, 8), True)], ids=str
)
@pytest.mark.parametrize(("fdr", "word"), [(None, "Untested"), (1e-300, "Unconfirmed")])
def test_the_key_tells_a_failed_test_from_none(shape, joint, fdr, word):
    signals = (np.repeat([0.0, 8.0], 24) + noise(2, 48))[: 1 + joint]
    figure = GraphSegmenter(Graph.grid(shape), fdr=fdr, joint=joint).fit(signals).plot()
    texts = [text.get_text() for text in figure.findobj(Text)]
    assert [text for text in texts if text.endswith("ed border")] == [f"{word} border"]


def test_periods_and_zoned_times_are_drawn_as_dates():
    for index in (
        pd.period_range("2020", periods=20, freq="M"),
        pd.date_range("2020", periods=20, tz="Asia/Tokyo"),
    ):
        axes = GraphSlope("path").fit(pd.Series(noise(20), index)).plot().axes[0]
        assert axes.lines[0].get_xdata()[0] == dates.date2num(np.datetime64("2020-01-01"))


@pytest.mark.parametrize("shape", [(6, 8), (48,), (2, 6, 8)])
def test_a_grid_is_an_image_and_the_users_settings_stay(shape):
    with matplotlib.rc_context({"font.size": 17}):
        model = GraphSlope(Graph.grid((6, 8))).fit(noise(*shape))
        image = model.plot().axes[1].images[0].get_array()
        assert matplotlib.rcParams["font.size"] == 17
    np.testing.assert_array_equal(image, model.coef_.reshape(-1, 6, 8)[0])


def test_shapes_are_matched_to_the_vertices_by_label():
    model = GraphSlope(Graph.from_edges([(0, 1), (1, 2)], labels="abc"), sigma=1e-3)
    with pytest.raises(NotFittedError):
        model.plot()
    shapes = geopandas.GeoSeries([shapely.box(x, 0, x + 1, 2) for x in (2, 0, 1)], list("cab"))
    areas = model.fit([10.0, 20.0, 30.0]).plot(shapes).axes[0].collections[0]
    lefts = [path.vertices[:, 0].min() for path in areas.get_paths()]
    assert dict(zip(areas.get_array(), np.argsort(np.argsort(lefts)), strict=True)) == {
        10: 0,
        20: 1,
        30: 2,
    }
    with pytest.raises(InputError, match="a row for each of the 3 vertices"):
        model.plot(shapes.set_axis(list("xyz")))


@pytest.mark.parametrize(
    ("parameter", "label"),
    [
        ("vertex_weights", "value"),
        ("exposure", "value, as a rate"),
        ("trials", "value, as a share"),
    ],
)
def test_the_axis_says_what_counts_became(parameter, label):
    model = GraphLasso("path", **{parameter: np.full(20, 30.0)}).fit(np.arange(20.0))
    assert model.plot().axes[0].get_ylabel() == label
