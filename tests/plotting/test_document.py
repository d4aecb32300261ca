"""What a page holds. `make browser-test` uses pages in a browser."""

import geopandas
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.pages import MARKUP, Page, noise, page_of, unpack, write_series, write_squares

from graphslope.plotting.pages import document, maps, series
from graphslope.plotting.pages.store import ROUNDING, Store


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.floats(-1e100, 1e100) | st.just(np.nan), max_size=9), st.floats(0, 1e9))
def test_stored_numbers_keep_their_differences(values, offset):
    store, values = Store(), np.array(values) + offset
    key = store.numbers(values)["packed"]
    spread = np.std(values[~np.isnan(values)]) if not np.isnan(values).all() else 0
    kept = unpack(*store.packed[key]).astype(np.float64)
    np.testing.assert_allclose(kept, values, rtol=0, atol=ROUNDING * spread)


def test_users_text_stays_text_and_nothing_is_fetched():
    write_squares(MARKUP)
    page = Page(page_of("segment", "map.geojson", "--column", MARKUP))
    assert MARKUP in page.text
    assert page.views[0]["signal"] == dict(page.forms[0]["texts"])["name"][72] == MARKUP
    assert "img" not in dict(page.tags)
    links = [
        attributes[key]
        for _, attributes in page.tags
        for key in ("src", "href")
        if key in attributes
    ]
    assert links == ["data:,"]
    assert any(
        attributes.get("content", "").startswith("default-src 'none'")
        for _, attributes in page.tags
    )


def test_a_map_holds_the_tables_values_and_its_confirmed_border():
    write_squares()
    page, table = (
        Page(page_of("segment", "map.geojson", "--column", "value")),
        pd.read_csv("out.csv"),
    )
    (view,) = page.views
    assert page.forms[0]["names"] == table["node"].tolist()
    for name in ("observed", "estimate", "region"):
        np.testing.assert_allclose(view["values"][name], table[name], rtol=1e-6)
    x, y = view["borders"]["solid"].reshape(2, -1)
    np.testing.assert_allclose([np.nanmin(x), np.nanmax(x)], 5000, atol=0.1)
    np.testing.assert_allclose([np.nanmin(y), np.nanmax(y)], [0, 10_000], atol=0.1)
    assert np.isnan(view["borders"]["dashed"]).all()
    assert "2 regions; 1 of 1 border confirmed" in page.text


def test_groups_whose_rows_alternate_are_held_one_after_another():
    level = np.column_stack([np.repeat([0.0, 5.0], 20), np.zeros(40)]).ravel() + noise(80)
    rows = {"year": np.repeat(np.arange(1980, 2020), 2), "site": ["a", "b"] * 40, "level": level}
    pd.DataFrame(rows).to_csv("sites.csv", index=False)
    page = Page(page_of("segment", "path", "sites.csv", "--group", "site"))
    assert (page.forms[0]["groups"], page.forms[0]["starts"]) == (["a", "b"], [0, 40, 80])
    np.testing.assert_allclose(page.views[0]["values"]["observed"][:40], level[::2], rtol=1e-6)
    assert page.views[0]["changes"]["at"].tolist() == [1999.5]
    table = dict(page.views[0]["table"]["columns"])
    assert sorted(zip(table["Group"], table["From"], table["To"], strict=True)) == [
        ("a", "1980", "1999"),
        ("a", "2000", "2019"),
        ("b", "1980", "2019"),
    ]


def test_a_series_too_long_keeps_its_extremes_and_says_so(monkeypatch):
    monkeypatch.setattr(series, "MOST_POINTS", 20)
    level = write_series()
    page = Page(page_of("segment", "path", "series.csv"))
    kept = page.forms[0]["rows"]
    assert len(kept) <= 22 and {level.argmin(), level.argmax()} <= set(kept)
    assert page.forms[0]["notes"][0].startswith(
        f"Simplified: this page holds {len(kept)} of the 90"
    )


def test_an_image_too_large_for_the_page_is_thinned_until_it_fits(monkeypatch):
    monkeypatch.setattr(maps, "MOST_PIXELS", 1600)
    monkeypatch.setattr(document, "MOST_BYTES", 6000)
    np.save("image.npy", image := noise(40, 40))
    page = Page(page_of("segment", "grid", "image.npy"))
    assert sum(len(text) for _, text in page.packed.values()) <= 6000
    np.testing.assert_allclose(page.views[0]["values"]["observed"], image[::2, ::2].ravel(), 1e-6)
    assert "one in 2 of the rows" in page.forms[0]["notes"][0]


@pytest.mark.parametrize("column", ["id", "description"])
def test_long_texts_are_cut_until_the_page_fits(monkeypatch, column):
    monkeypatch.setattr(document, "MOST_BYTES", 9000)
    write_squares()
    texts = [np.random.default_rng(i).bytes(500).hex() for i in range(100)]
    geopandas.read_file("map.geojson").assign(**{column: texts}).to_file("map.gpkg")
    page = Page(page_of("segment", "map.gpkg", "--column", "value"))
    assert sum(len(text) for _, text in page.packed.values()) <= 9000
    shown = page.forms[0]["names"] if column == "id" else dict(page.forms[0]["texts"])[column]
    assert shown[7].startswith(texts[7][:24]) and shown[7].endswith("…")


@pytest.mark.parametrize("verb", ["segment", "denoise"])
def test_of_too_many_analyses_the_most_changed_are_kept(verb, monkeypatch):
    monkeypatch.setattr(document, "MOST_VIEWS", 2)
    level = np.outer([0, 9, 3], np.arange(30) > 15).ravel() + noise(90)
    pd.DataFrame({"site": np.repeat(list("abc"), 30), "level": level}).to_csv("by.csv", index=False)
    page = Page(page_of(verb, "path", "by.csv", "--by", "site"))
    assert [form["title"] for form in page.forms] == ["site b", "site c"]
    assert "holds the 2 most changed of 3" in page.text


def test_with_a_covariate_the_fitted_values_are_drawn_and_its_effect_is_told():
    write_series(dose=np.arange(90) % 7)
    page = Page(page_of("segment", "path", "series.csv", "--covariate", "dose"))
    fitted = pd.read_csv("out.csv")["fitted"]
    np.testing.assert_allclose(page.views[0]["values"]["estimate"], fitted, rtol=1e-6)
    assert "dose adds" in page.text


def test_a_change_in_a_series_that_runs_backwards_is_drawn_between_its_two_sides():
    level = np.repeat([0.0, 5.0], 20) + noise(40)
    pd.DataFrame({"year": range(2019, 1979, -1), "level": level}).to_csv("back.csv", index=False)
    assert Page(page_of("segment", "path", "back.csv")).views[0]["changes"]["at"] == [1999.5]
