"""Estimators that each release pickled, and what a pickle holds now."""

import gzip
import io
import pickle
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from released.make_pickles import cases, fitted
from sklearn.base import clone

import graphslope
from graphslope import GraphLasso, InputError

FOLDER = Path(__file__).parent / "pickles"
RELEASES = sorted(path.name.split(".")[0] for path in FOLDER.iterdir())
#: These searched for regions in another way, so their `transform` only comes near their `coef_`.
OTHER_SEARCH = ("951c975",)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@cache
def released(commit):
    return pickle.loads(gzip.decompress((FOLDER / f"{commit}.pickle.gz").read_bytes()))


class Strict(pickle.Unpickler):
    """It refuses any class of ours but the public ones."""

    def find_class(self, module, name):
        found = super().find_class(module, name)
        assert not module.startswith("graphslope") or getattr(graphslope, name, None) is found
        return found


def through_a_pickle(model):
    return Strict(io.BytesIO(pickle.dumps(model))).load()


@pytest.mark.parametrize("commit", RELEASES)
def test_released_estimators_keep_their_attributes_and_transform(commit):
    assert released(commit)
    for name, (old, y, coef) in released(commit).items():
        for model in (old, through_a_pickle(old)):
            assert type(model) is getattr(graphslope, type(model).__name__), name
            np.testing.assert_array_equal(model.coef_, coef, name)
            assert np.shape(model.filled_) == coef.shape, name
            error = np.sqrt(np.mean((np.asarray(model.transform(y)) - coef) ** 2)) / coef.std()
            assert error < (0.15 if commit in OTHER_SEARCH else 1e-6), name
            assert clone(model).get_params().keys() == type(model)().get_params().keys()
        if name.startswith("GraphSegmenter"):
            assert model.borders_["confirmed"].any() and len(model.levels_) > 1, name
            assert model.noise_.sigma > 0, name


def test_the_last_unversioned_release_still_plots():
    models = released("b9ac8e6")
    for name in ("GraphSegmenter on dates", "GraphLasso jointly", "sensors"):
        assert models[name][0].plot().axes
    with pytest.raises(InputError, match="fit it again"):
        released("951c975")["GraphLasso on patches"][0].plot()


def test_an_old_pickle_opens_in_a_process_that_has_imported_nothing():
    code = "import gzip, pickle, sys; pickle.load(gzip.open(sys.argv[1]))"
    subprocess.run([sys.executable, "-c", code, FOLDER / "b9ac8e6.pickle.gz"], check=True)


def test_a_pickle_holds_only_plain_state():
    models = fitted()
    assert len(models) == len(list(cases()))
    for name, (model, y, coef) in models.items():
        copy = through_a_pickle(model)
        assert vars(copy).keys() == vars(model).keys(), name
        np.testing.assert_array_equal(copy.transform(y), coef, name)


def test_a_newer_state_is_refused_in_words():
    state = GraphLasso().__getstate__()
    with pytest.raises(InputError, match="newer graphslope"):
        GraphLasso().__setstate__(state | {"version": state["version"] + 1})
