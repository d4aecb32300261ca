import numpy as np
import pandas as pd
import pytest

from graphslope import Graph, InputError
from graphslope.io import stored
from graphslope.io.atomic import atomic_path, write_text


def test_a_graph_comes_back_whole(tmp_path):
    extras = {"labels": ["NA", "007"], "coordinates": [[1, 2], [3, 4]], "edge_weights": [0.1]}
    graph = Graph.from_edges([[1, 0]], directed=True, geographic=True, **extras)
    stored.save(tmp_path / "g", stored.graph_table(graph), "stamp", {})
    np.testing.assert_equal(
        vars(stored.table_graph(stored.load(tmp_path / "g").table)), vars(graph)
    )


@pytest.mark.parametrize(
    "damage", [lambda b: b[:-9], lambda b: b"", lambda b: b[:900] + b"\0" * 8 + b[908:]]
)
def test_damage_is_noticed(tmp_path, damage):
    stored.save(path := tmp_path / "shard", pd.DataFrame({"x": np.sqrt(np.arange(999))}), "", {})
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match="shard is cut short or damaged"):
        stored.load(path)


def test_a_newer_format_is_not_guessed_at(tmp_path, monkeypatch):
    with monkeypatch.context() as future:
        future.setattr(stored, "FORMAT_VERSION", stored.FORMAT_VERSION + 1)
        stored.save(tmp_path / "shard", pd.DataFrame({"x": [1]}), "", {})
    with pytest.raises(InputError, match="newer graphslope"):
        stored.load(tmp_path / "shard")


def test_a_full_disk_names_the_file_and_keeps_the_old_one(tmp_path):
    write_text(path := tmp_path / "table.csv", "old")
    with pytest.raises(OSError, match=r"No space left.*table\.csv"), atomic_path(path) as temporary:
        temporary.write_text("ne")
        raise OSError(28, "")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
