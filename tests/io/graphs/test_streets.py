import datetime
import hashlib
import subprocess
import sys
import threading
import time
from email.utils import formatdate

import osmnx
import pytest
from support import osm_mock

from graphslope.errors import InputError
from graphslope.io.graphs.reading import read_graph
from graphslope.io.graphs.streets import download_streets


@pytest.fixture
def server(tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Downloads take turns by a lock in the temporary folder, which other tests must not hold.
    monkeypatch.setenv("TMPDIR", str(tmp_path_factory.mktemp("lock")))
    monkeypatch.setattr("tempfile.tempdir", None)
    with osm_mock.osm_mock() as mock:
        yield mock


@pytest.fixture
def pauses(monkeypatch):
    """This thread's pauses, which are noted and skipped. Other threads sleep as usual."""
    noted, sleep, test_thread = [], time.sleep, threading.get_ident()

    def pause(seconds):
        (noted.append if threading.get_ident() == test_thread else sleep)(seconds)

    monkeypatch.setattr("time.sleep", pause)
    return noted


def download(server, place="Gridville", **changes):
    urls = {"nominatim_url": server.nominatim_url, "overpass_url": server.overpass_url}
    return download_streets(place, "streets.graphml", **{**urls, **changes})


def test_a_download_is_one_file_with_its_record(server, tmp_path):
    settings = dict(vars(osmnx.settings))
    record = download(server)
    saved = tmp_path / "streets.graphml"
    assert list(tmp_path.iterdir()) == [saved]
    assert vars(osmnx.settings) == settings
    assert server.request_count == 2
    assert record["sha256"] == hashlib.sha256(saved.read_bytes()).hexdigest()
    assert record["credit"] == "© OpenStreetMap contributors"
    assert record["credit"] in saved.read_text(encoding="utf-8")
    assert abs(datetime.date.fromisoformat(record["date"]) - datetime.date.today()).days <= 1

    streets, arcs = read_graph(saved).graph, read_graph(saved, keep_arcs=True).graph
    assert (streets.n_vertices, streets.n_edges) == (osm_mock.N_VERTICES, osm_mock.N_EDGES)
    assert (arcs.n_edges, arcs.directed) == (osm_mock.N_ARCS, True)
    assert streets.geographic
    assert streets.coordinates.min(axis=0) == pytest.approx([2.001, 48.001])


@pytest.mark.parametrize("dead", ["nominatim_url", "overpass_url"])
def test_no_network_says_how_to_give_a_file_without_pausing(server, tmp_path, pauses, dead):
    with osm_mock.closed_url() as url, pytest.raises(InputError) as failure:
        download(server, **{dead: url})
    assert f"no answer from {url}" in str(failure.value)
    assert "experiments.<name>.graph.file: streets.graphml" in str(failure.value)
    assert sum(pauses) <= 1
    assert not list(tmp_path.iterdir())


def test_a_busy_server_is_not_asked_for_ever(server, pauses):
    server.overpass_status = 429
    with pytest.raises(InputError, match="answered 429"):
        download(server, retries=2)
    assert server.request_count == 1 + 3


def test_a_half_finished_answer_is_not_saved(server, tmp_path):
    server.overpass_remark = "runtime error: Query timed out"
    with pytest.raises(InputError, match="Query timed out"):
        download(server)
    assert not list(tmp_path.iterdir())


def test_an_unknown_place_is_named(server):
    with pytest.raises(InputError, match=r"'Nowhere'.*0 results"):
        download(server, osm_mock.UNKNOWN_PLACE)


def test_requests_name_us_and_wait_as_long_as_they_are_told(server, pauses):
    server.refusals = ["120", formatdate(time.time() + 300, usegmt=True)]
    download(server)
    assert [pause for pause in pauses if pause > 1] == [120, pytest.approx(300, abs=30)]
    assert all(agent.startswith("graphslope/") for _, agent, _ in server.requests)
    server.refusals = ["86400"]
    with pytest.raises(InputError, match="asks us to wait 1440 minutes"):
        download(server)


def test_two_downloads_take_turns(server):
    urls = f"nominatim_url={server.nominatim_url!r}, overpass_url={server.overpass_url!r}"
    code = "import sys; from graphslope.io.graphs.streets import download_streets; "
    code += f"download_streets('a', sys.argv[1], {urls})"
    processes = [subprocess.Popen([sys.executable, "-c", code, name]) for name in "ab"]
    assert [process.wait() for process in processes] == [0, 0]
    assert [method for method, _, _ in server.requests] == ["GET", "POST"] * 2
    assert server.requests[2][2] - server.requests[0][2] >= 1
