"""When the estimators stop at a certified accuracy, and when they find the exact support."""

import pickle

import numpy as np
import pytest

from benchmarks.noises import discs
from graphslope import Graph, GraphDenoiser, GraphLasso, GraphSlope, solve
from graphslope.cli import main
from graphslope.denoising.methods import slope
from graphslope.seeds import stream

SIDE, SIGMA = 40, 0.01
GRID = Graph.grid((SIDE, SIDE))
Y = SIGMA * (discs(stream("exact"), SIDE) + stream("exact", 1).standard_normal(SIDE**2))


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(slope, "CHEAP_WORK", 0)


@pytest.mark.parametrize("estimator", [GraphSlope, GraphLasso, GraphDenoiser])
def test_a_small_problem_is_exact(estimator):
    assert estimator(GRID).fit(Y).exact_


@pytest.mark.usefixtures("as_if_large")
@pytest.mark.parametrize("missing", [0, 0.2])
@pytest.mark.parametrize("precision", [1, 100])
def test_a_large_problem_is_within_a_hundredth_of_sigma(missing, precision):
    weights = precision * (stream("exact", 2).random(len(Y)) >= missing)
    model = GraphSlope(GRID, vertex_weights=weights).fit(Y)
    assert model.converged_ and not model.exact_
    close = solve(GRID, Y, model.weights_, vertex_weights=weights, tol=1e-9).beta
    bound = (0.01 * model.sigma_) ** 2 * np.count_nonzero(weights) / 2
    assert weights @ (model.coef_ - close) ** 2 / 2 <= model.gap_ <= bound
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(model)).transform(Y), model.coef_)


@pytest.mark.usefixtures("as_if_large")
def test_the_accuracy_is_in_units_of_sigma(monkeypatch):
    # The first cycle meets the usual accuracy here, whatever was asked for.
    monkeypatch.setattr(slope, "ACCURACY", 1e-4)
    model = GraphSlope(GRID).fit(Y)
    assert model.gap_ <= (1e-4 * model.sigma_) ** 2 * len(Y) / 2


@pytest.mark.usefixtures("as_if_large")
@pytest.mark.parametrize("option", ["exact", "refit"])
def test_exact_and_refit_insist(option):
    model = GraphSlope(GRID, **{option: True}).fit(Y)
    assert model.exact_
    jumps = GRID.differences(solve(GRID, Y, model.weights_).beta) != 0
    np.testing.assert_array_equal(GRID.differences(model.regions_) != 0, jumps)


@pytest.mark.usefixtures("as_if_large")
@pytest.mark.parametrize(
    ("flags", "words"), [([], ", support not exact"), (["--exact"], ", exact")]
)
def test_the_summary_says_which_it_was(tmp_path, capsys, flags, words):
    np.savetxt(tmp_path / "edges.csv", GRID.edges, "%d", ",", header="source,target", comments="")
    np.savetxt(tmp_path / "y.csv", np.c_[: len(Y), Y], "%d,%g", header="id,y", comments="")
    files = [str(tmp_path / name) for name in ("edges.csv", "y.csv")]
    assert main(["denoise", *files, "-o", str(tmp_path / "out.csv"), *flags]) == 0
    assert words in "".join(capsys.readouterr())
