"""Small data of every kind, and the pages that the commands make of them."""

import base64
import json
import zlib
from html.parser import HTMLParser
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import shapely

from graphslope.cli import main

#: A name that would do harm if it were read as markup or as mathematics.
MARKUP = "</script><img src=x onerror=alert(1)>$$a$$"
#: Intervals, and how both Python and a page's script must write them.
INTERVALS = [
    (0.008532, 1.701, "0.0085 to 1.7"),
    (-0.3127, 41.77, "0 to 42"),
    (1.03121, 1.03744, "1.031 to 1.037"),
    (0.1, 5.2, "0.10 to 5.2"),
    (-8891.2, -2210.6, "−8,900 to −2,200"),
    (5.4641e-7, 6.0342e-7, "5.46e-7 to 6.03e-7"),
    (1e-13, 0.005, "0.0000 to 0.0050"),
    (2.5, 2.5, "2.5 to 2.5"),
]


def noise(*shape):
    return 0.3 * np.random.default_rng(0).standard_normal(shape)


def page_of(verb, *arguments):
    assert main([verb, *arguments, "-o", "out.csv", "--plot", "answer.html"]) == 0
    return Path("answer.html").absolute()


def write_squares(signal="value"):
    """Ten by ten, with the east higher. The square in column 7 and row 2 has an awkward name."""
    x, y = np.divmod(np.arange(100), 10)
    columns = {
        "code": [f"c{i}" for i in range(100)],
        "name": [MARKUP if i == 72 else f"Parish {i}" for i in range(100)],
        signal: 3.0 * (x >= 5) + noise(100),
    }
    shapes = shapely.box(1000 * x, 1000 * y, 1000 * (x + 1), 1000 * (y + 1))
    geopandas.GeoDataFrame(columns, geometry=shapes, crs=27700).to_file("map.geojson")
    return columns[signal]


def write_rates():
    """Ten by ten, at half the overall rate in the west and 1.5 times in the east.

    The first square is so small that its two cases are a rate of 13, and the second has none.
    """
    x, y = np.divmod(np.arange(100), 10)
    expected = np.r_[0.155, 1.0, np.full(98, 200.0)]
    cases = np.r_[2, 0, np.random.default_rng(0).poisson(expected * np.where(x < 5, 0.5, 1.5))[2:]]
    columns = {"name": [f"Tract {i}" for i in range(100)], "cases": cases, "expected": expected}
    shapes = shapely.box(1000 * x, 1000 * y, 1000 * (x + 1), 1000 * (y + 1))
    tracts = geopandas.GeoDataFrame(columns, geometry=shapes, crs=27700)
    tracts.to_file("rates.gpkg")
    return tracts


def write_crowd():
    """Sixty plateaus of forty points, with steps that grow; return the values."""
    heights = np.arange(60) % 2 * np.linspace(4, 10, 60)
    values = np.repeat(heights, 40) + noise(2400)
    pd.DataFrame({"load": values}).to_csv("crowd.csv", index=False)
    return values


def write_series(**columns):
    """Ninety days, with a higher middle month."""
    level = np.repeat([10.0, 14.0, 11.0], 30) + noise(90)
    table = pd.DataFrame({"date": pd.date_range("2020", periods=90), "level": level} | columns)
    table.to_csv("series.csv", index=False)
    return level


def write_panel():
    """Write nine stations on twelve days, of which s4 misses five; return them and their points."""
    days = pd.date_range("2024-03-01", periods=12, name="date")
    points = 1000.0 * np.indices((3, 3)).reshape(2, -1).T + 100 * noise(9, 2).round(2)
    values = np.arange(9) + 10 * (np.arange(12)[:, None] >= 9) + noise(12, 9)
    values[3:8, 4] = np.nan
    wide = pd.DataFrame(values, days, [f"s{i}" for i in range(9)])
    long = {"station": [*wide] * 12, "date": days.strftime("%d %b %Y").repeat(9)}
    long |= dict(zip("xy", np.tile(points.T, 12), strict=True)) | {"dust": values.ravel()}
    pd.DataFrame(long).dropna().to_csv("panel.csv", index=False)
    return wide, points


class Page(HTMLParser):
    """The elements of a page, and its data."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(Path(path).read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        tag, attributes = self.tags[-1] if self.tags else ("", {})
        if attributes.get("id") == "answer" and data.strip():
            answer = json.loads(data, parse_constant=int)
            self.packed = answer["packed"]
            self.forms, self.views = (self._unpacked(answer[key]) for key in ("forms", "views"))
        elif tag not in ("script", "style"):
            self.text += data

    def _unpacked(self, part):
        if isinstance(part, list):
            return list(map(self._unpacked, part))
        if not isinstance(part, dict):
            return part
        if "packed" not in part:
            return {name: self._unpacked(value) for name, value in part.items()}
        return unpack(*self.packed[part["packed"]])


def unpack(kind, text):
    data = zlib.decompress(base64.b64decode(text))
    if kind == "json":
        return json.loads(data, parse_constant=int)
    planes = np.frombuffer(data, np.uint8).reshape(np.dtype(kind).itemsize, -1)
    return np.frombuffer(planes.T.tobytes(), kind)
