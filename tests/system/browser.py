"""Use the pages in Chromium, as people do. `make browser-test` runs this."""

import io
import os
import time
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from PIL import Image
from playwright.sync_api import expect, sync_playwright
from support.pages import (
    INTERVALS,
    MARKUP,
    noise,
    page_of,
    write_crowd,
    write_panel,
    write_rates,
    write_series,
    write_squares,
)

#: These keep Chromium itself off the network.
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with sync_playwright() as playwright:
        path = os.environ.get("CHROMIUM") or None
        yield playwright.chromium.launch(
            executable_path=path, args=FLAGS, chromium_sandbox=not is_root
        )


class Visitor:
    """At 390 pixels, a finger; at 1280, a mouse."""

    def __init__(self, browser, width):
        self.has_touch, self.faults = width < 500, []
        size = {"width": width, "height": 900}
        self.page = page = browser.new_page(viewport=size, has_touch=self.has_touch, offline=True)
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("console", lambda m: m.type == "error" and self.faults.append(m.text))
        page.on("dialog", lambda dialog: self.faults.append(dialog.message))
        page.on("request", lambda r: r.is_navigation_request() or self.faults.append(r.url))
        self.tip = page.locator("#tip")

    def open(self, verb, *arguments):
        self.page.goto(page_of(verb, *arguments).as_uri())
        self.settle()
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    def settle(self):
        self.page.wait_for_selector("body[aria-busy=false]")
        time.sleep(0.25)

    def place(self, panel, across, down):
        plot = self.page.locator(".plot").nth(panel)
        plot.scroll_into_view_if_needed()
        box = plot.bounding_box()
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def point(self, panel, across, down):
        pointer = self.page.touchscreen.tap if self.has_touch else self.page.mouse.move
        pointer(*self.place(panel, across, down))
        self.settle()
        return self.tip.inner_text()

    def colour(self, panel, across, down):
        x, y = self.place(panel, across, down)
        shot = self.page.screenshot(clip={"x": x - 3, "y": y - 3, "width": 7, "height": 7})
        return np.median(np.asarray(Image.open(io.BytesIO(shot)))[..., :3], axis=(0, 1))

    def click(self, selector):
        self.page.click(selector)
        self.settle()

    def choose(self, chooser, label):
        self.page.select_option(f"#{chooser}", label=label)
        self.settle()

    def find(self, name):
        self.page.fill("#find", name)
        self.page.press("#find", "Enter")
        self.settle()
        return self.tip.inner_text()

    def spans(self):
        """What each panel shows of the x axis, as drawn."""
        return self.page.evaluate("shown.picture.panels.map((p) => p.view.frame.x_range.span)")


@pytest.fixture(params=[1280, 390])
def user(browser, request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    visitor = Visitor(browser, request.param)
    yield visitor
    visitor.page.close()
    assert not visitor.faults


def value(tip, name):
    return float(tip.split(f"{name}: ")[1].split()[0].replace("−", "-").replace(",", ""))


def test_a_map_names_what_is_under_the_pointer_and_text_stays_text(user):
    values = write_squares(MARKUP)
    user.open("segment", "map.geojson", "--column", MARKUP)
    expect(user.page.locator("#summary")).to_contain_text("2 regions; 1 of 1 border confirmed")
    expect(user.page.locator("#key")).to_have_text("Confirmed border")
    for panel in (0, 1):
        tip = user.point(panel, 0.72, 0.73)
        assert tip.startswith(f"c72\nname: {MARKUP}") and "95% interval" in tip
        assert value(tip, "Observed") == pytest.approx(values[72], rel=1e-3)
        assert value(tip, "Estimate") == pytest.approx(values[50:].mean(), rel=1e-3)
    assert user.find("parish 18").startswith("c18")
    assert user.page.locator("img").count() == 0


def test_a_street_is_named_anywhere_along_it(user):
    x, y, across = np.indices((10, 10, 2)).reshape(3, -1)
    ends = 100.0 * np.stack([np.c_[x, y], np.c_[x + across, y + 1 - across]], axis=1)
    columns = {"name": [f"Street {i}" for i in range(200)], "value": 3.0 * (x >= 5) + noise(200)}
    geopandas.GeoDataFrame(columns, geometry=shapely.linestrings(ends), crs=27700).to_file("s.gpkg")
    user.open("segment", "s.gpkg")
    expect(user.page.locator("#key")).to_have_text("Confirmed border")
    for across in (0.705, 0.765):
        tip = user.point(1, across, 0.5)
        assert tip.startswith("Street 151")
        assert value(tip, "Observed") == pytest.approx(columns["value"][151], rel=1e-3)
    assert user.find("street 18").startswith("Street 18")


def test_the_key_tells_a_failed_test_from_none(user):
    write_squares()
    write_series()
    for source in (("map.geojson", "--column", "value"), ("path", "series.csv")):
        for fdr, word in (("none", "Untested"), ("1e-300", "Unconfirmed")):
            user.open("segment", *source, "--fdr", fdr)
            expect(user.page.locator("#key")).to_contain_text(f"{word} border")


def test_a_row_lights_up_its_region_and_a_region_its_row(user):
    write_squares()
    user.open("segment", "map.geojson", "--column", "value")
    west, east = (user.colour(1, across, 0.55) for across in (0.28, 0.72))
    user.click("tbody tr:nth-child(1)")
    assert (user.colour(1, 0.28, 0.55) == west).all()
    assert user.colour(1, 0.72, 0.55).min() > 200 > east.min()
    user.page.mouse.click(*user.place(0, 0.72, 0.3))
    expect(user.page.locator("tr[aria-selected=true] td").first).to_have_text("1")
    user.click("#reset")
    assert (user.colour(1, 0.28, 0.55) == west).all()


def test_the_panels_zoom_together(user):
    write_squares()
    user.open("denoise", "map.geojson", "--column", "value")
    whole = user.spans()[0]
    user.page.mouse.move(*user.place(0, 0.3, 0.3))
    user.page.mouse.wheel(0, -300)
    user.settle()
    assert user.spans()[0] == user.spans()[1] < 0.9 * whole
    user.click("#reset")
    user.click("#closer")
    assert user.spans() == pytest.approx([whole / 2] * 2)


def test_a_series_has_dates_intervals_and_a_chooser(user):
    level = write_series(other=100 + noise(90))
    user.open("denoise", "path", "series.csv", "--estimator", "field", "--intervals")
    tip = user.point(0, 0.57, 0.2)
    day = (pd.Timestamp(tip.split()[0]) - pd.Timestamp("2020")).days
    assert 35 < day < 55 and "95% interval" in tip
    assert value(tip, "Observed") == pytest.approx(level[day], rel=1e-3)
    user.click("#closer")
    spans = user.spans()
    user.choose("signal", "other")
    assert user.spans() == spans
    assert value(user.point(1, 0.5, 0.5), "Estimate") == pytest.approx(100, abs=1)


def test_a_gene_is_found_on_its_chromosome(user):
    start = np.tile(np.arange(60) * 1000, 3)
    columns = {"chromosome": np.repeat(["chr1", "chr2", "$$3$$"], 60), "start": start}
    columns |= {"end": start + 1000, "gene": [f"G{i // 2}" for i in range(180)]}
    columns["log2"] = 2.0 * (np.arange(180) // 30 == 3) + noise(180)
    pd.DataFrame(columns).to_csv("bins.cnr", sep="\t", index=False)
    user.open("segment", "path", "bins.cnr", "--group", "chromosome")
    user.choose("group", "chr1")
    tip = user.find("G50")
    assert "chromosome: chr2\nstart: 40000" in tip
    assert value(tip, "Estimate") == pytest.approx(2, abs=0.3)
    user.click("tbody tr:last-child")
    expect(user.page.locator("#group")).to_have_value("$$3$$")


def test_a_photograph_is_upright_and_in_colour(user):
    pixels = np.full((30, 40, 3), 60) + 20 * noise(30, 40, 3)
    pixels[:10, :20, 0] += 150
    Image.fromarray(pixels.astype(np.uint8)).save("photo.png")
    user.open("segment", "grid", "photo.png", "--joint")
    user.choose("layer", "In colour")
    assert user.colour(1, 0.2, 0.15) == pytest.approx([210, 60, 60], abs=3)
    user.choose("layer", "Estimate")
    assert user.colour(1, 0.2, 0.15).min() > 200 > 60 > user.colour(1, 0.2, 0.85).max()
    tip = user.point(0, 10.5 / 40, 4.5 / 30)
    assert tip.startswith("Row 4, column 10") and value(tip, "Observed") == int(pixels[4, 10, 0])


def test_joint_regions_of_points_say_what_sets_them_apart(user):
    x, y = np.random.default_rng(1).random((2, 400))
    signals = dict(zip("ab", noise(2, 400) + np.outer([0, 3], x > 0.5), strict=True))
    pd.DataFrame({"x": 1000 * x, "y": 1000 * y} | signals).to_csv("cells.csv", index=False)
    user.open("segment", "nearest", "cells.csv", "--joint")
    user.choose("signal", "b")
    assert value(user.point(1, 0.75, 0.5), "Estimate") == pytest.approx(3, abs=0.2)
    expect(user.page.locator("tbody")).to_contain_text("high b")


def test_analyses_on_a_graph_without_coordinates_have_a_chooser(user):
    ring = np.arange(24)
    edges = pd.DataFrame({"source": ring, "target": np.roll(ring, 1)}).map("v{}".format)
    edges.to_csv("edges.csv", index=False)
    rows = {"node": [*edges["source"]] * 2, "year": np.repeat([2001, 2002], 24)}
    rows["value"] = np.repeat([5, 50], 24) + noise(48)
    pd.DataFrame(rows).to_csv("values.csv", index=False)
    user.open("denoise", "edges.csv", "values.csv", "--by", "year")
    for year, level in ((2002, 50), (2001, 5)):
        user.choose("analysis", f"year {year}")
        assert value(user.find("v7"), "Estimate") == pytest.approx(level, abs=1)


def test_a_panel_has_a_chooser_for_the_time_and_a_places_series(user):
    wide, _ = write_panel()
    user.open("denoise", "nearest", "panel.csv", "--time", "date", "--estimator", "lasso")
    history = user.page.locator(".history figcaption")
    expect(history).to_have_text("s4 through time")
    user.choose("time", "05 Mar 2024")
    assert "date: 05 Mar 2024\nObserved: missing" in user.find("s4")
    early = user.colour(1, 0.5, 0.5)
    user.page.mouse.click(*user.place(2, 0.97, 0.5))
    user.settle()
    expect(user.page.locator("#time")).to_have_value("12 Mar 2024")
    assert (user.colour(1, 0.5, 0.5) != early).any()
    assert value(user.find("s7"), "Observed") == pytest.approx(wide["s7"].iloc[-1], rel=1e-3)
    expect(history).to_have_text("s7 through time")


def test_a_panels_maps_open_whole(user):
    write_panel()
    user.open("denoise", "nearest", "panel.csv", "--time", "date", "--estimator", "lasso")
    spans = user.page.evaluate("[0, 1].map((axis) => shown.picture.span(axis))")
    assert np.greater(spans, user.page.evaluate("shown.form.box.slice(2)")).all()


def test_rates_diverge_from_the_overall_rate_under_the_finding(user):
    write_rates()
    user.open("segment", "rates.gpkg", "--column", "cases", "--exposure", "expected")
    expect(user.page.locator("#finding")).to_contain_text("1 border is confirmed")
    assert user.page.locator(".plot").first.bounding_box()["y"] < 300
    (red, _, blue), east = (user.colour(0, across, 0.55) for across in (0.28, 0.72))
    assert blue > red + 50 and east[0] > east[2] + 100
    bars = [bar.inner_text().split() for bar in user.page.locator(".bar").all()]
    assert [(bar[0], bar[-2]) for bar in bars] == [("≤", "≥"), (bars[0][1], "overall")]
    # Tract 1 has no case, which is a rate and not a gap.
    user.find("Tract 1")
    assert user.page.evaluate("shown.picture.shape.sources[0].data.value.every(Number.isFinite)")
    for low, high, text in INTERVALS:
        assert user.page.evaluate("(ends) => written(ends, 4)", [low, high]) == text


def test_a_crowded_series_marks_its_strongest_changes_and_more_on_zooming(user):
    write_crowd()
    user.open("segment", "path", "crowd.csv", "--trend", "flat", "--season", "none")
    marked = sorted(user.page.evaluate("shown.picture.changes[1].data.at"))
    assert 10 <= len(marked) <= 25 and marked[0] > 1200
    expect(user.page.locator("#unmarked")).to_contain_text(f"and {59 - len(marked)} are not")
    for _ in range(3):
        user.click("#closer")
    expect(user.page.locator("#unmarked")).to_be_hidden()
    assert min(user.page.evaluate("shown.picture.changes[1].data.at")) < 1200


def test_many_signals_open_at_the_most_changed(user):
    signals = {f"s{j}": column for j, column in enumerate(noise(12, 60))}
    signals["s7"] += 5 * (np.arange(60) >= 30)
    pd.DataFrame(signals).to_csv("many.csv", index=False)
    user.open("segment", "path", "many.csv")
    expect(user.page.locator("#finding")).to_contain_text("s7: 1 change is confirmed, at 30")


def test_a_million_points_are_all_there(user):
    values = (np.arange(10**6) > 600_000) + noise(10**6)
    np.save("long.npy", values)
    user.open("segment", "path", "long.npy", "--trend", "flat", "--season", "none")
    assert Path("answer.html").stat().st_size < 20e6
    expect(user.page.locator("#thinned")).to_be_visible()
    for _ in range(8):
        user.page.click("#closer")
    user.settle()
    expect(user.page.locator("#thinned")).to_be_hidden()
    tip = user.point(0, 0.5, 0.5)
    assert value(tip, "Observed") == pytest.approx(values[int(tip.split()[1])], rel=1e-3)
