"""Denoising with covariates and in channels, and the records and plots that come of them."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.datasets import load_sample_image

from graphslope import Graph, GraphDenoiser, GraphLasso, GraphSlope, InputError
from graphslope.denoising.api import denoise
from graphslope.families import POISSON
from graphslope.io import stored
from graphslope.io.problem import Problem
from graphslope.observations import observe
from graphslope.options import DenoiseOptions
from graphslope.plotting.domain import Domain
from graphslope.plotting.figures.estimates import estimates_figure
from graphslope.results import Denoised
from graphslope.seeds import stream

FIELD = partial(GraphDenoiser, estimator="field")
PATH, STEP = Graph.grid(200), np.repeat([0.0, 1.0], 100)
# It goes with the step, so a plain regression would give it the step's part too.
X = STEP + 0.5 * stream("covariate").standard_normal(200)


def error(estimate, truth):
    return np.mean((estimate - truth) ** 2)


@pytest.mark.parametrize("estimator", [GraphLasso, FIELD, GraphDenoiser])
def test_an_effect_is_told_from_a_pattern_in_space(estimator):
    truth = 3 * STEP + 2 * X
    y = stream("effect").normal(truth, 0.5)
    model = estimator(PATH, covariates={"x": X}).fit(y)
    ((name, effect, low, high),) = model.effects_.itertuples(index=False)
    assert name == "x" and 1.6 < low < effect < high < 2.4
    assert error(model.coef_, truth) < 0.08
    np.testing.assert_allclose(model.transform(y), model.coef_)


@pytest.mark.parametrize("weighing", ["exposure", "trials"])
def test_effects_on_counts_are_ratios(weighing):
    level, rng = -2 + STEP + 0.5 * X, stream(weighing)
    truth = np.exp(level) if weighing == "exposure" else expit(level)
    counts = rng.poisson(90 * truth) if weighing == "exposure" else rng.binomial(90, truth)
    options = {weighing: np.full(200, 90), "covariates": X, "intervals": True}
    model = GraphDenoiser(PATH, **options).fit(counts)
    assert model.effects_["effect"].item() == pytest.approx(np.exp(0.5), rel=0.1)
    assert error(model.coef_, truth) < 0.5 * error(counts / 90, truth)
    assert np.mean((model.low_ <= truth) & (truth <= model.high_)) > 0.9
    assert np.mean(model.high_ / model.low_) < 1.8


def test_a_category_with_no_case_keeps_a_sane_interval():
    soil = np.where(np.arange(200) % 4, "clay", "sand")
    counts = stream("no case").poisson(5.0 * (soil == "clay"))
    options = {"exposure": np.ones(200), "covariates": {"soil": soil}, "intervals": True}
    assert GraphDenoiser(PATH, **options).fit(counts).high_[soil == "sand"].max() < 1


@pytest.mark.parametrize(("missing", "gain"), [(0, 1.0), (0.1, 0.7)])
def test_colour_gains_over_channel_by_channel(missing, gain):
    truth = np.moveaxis(load_sample_image("china.jpg")[::6, ::8], 2, 0) / 255
    rng, graph = stream("colour"), Graph.grid(truth.shape[1:])
    y = np.where(rng.random(truth.shape) < missing, np.nan, rng.normal(truth, 0.1))
    model = GraphLasso(graph, joint=True).fit(y)
    separate = np.array([GraphLasso(graph).fit(channel).coef_ for channel in y])
    assert 10 * np.log10(error(separate, truth) / error(model.coef_, truth)) > gain
    np.testing.assert_array_equal(model.filled_, np.isnan(y))
    np.testing.assert_allclose(model.transform(y), model.coef_)


def test_joint_signals_may_have_any_units_and_labels():
    truth = np.outer([1, 2, -1], STEP)
    frame = pd.DataFrame(stream("units").normal(truth, 0.5), list("abc"))
    frame[7] = np.nan
    units = np.array([[1e-6], [1], [1e4]])
    first, second = (FIELD(PATH, joint=True, intervals=True).fit(frame * u) for u in (1, units))
    pd.testing.assert_frame_equal(second.high_ / units, first.high_, atol=1e-6)
    np.testing.assert_allclose(second.sigma_ / units[:, 0], first.sigma_)
    assert first.sigma_.mean() == pytest.approx(0.5, rel=0.2)
    assert np.mean((first.low_ <= truth) & (truth <= first.high_)) > 0.88
    with pytest.raises(InputError, match="3 signals were fitted jointly, not 2"):
        first.transform(frame[:2])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"joint": True, "exposure": np.ones(200)}, "joint is for measurements"),
        ({"covariates": X, "trials": np.ones(200)}, "need the estimator field or auto"),
    ],
)
def test_what_counts_cannot_have_is_named(options, message):
    with pytest.raises(InputError, match=message):
        GraphSlope(PATH, **options).fit(STEP)


@pytest.mark.parametrize("joint", [False, True])
def test_records_hold_intervals_and_effects_and_can_be_stored(joint, tmp_path):
    rows = np.array([stream(name).normal(STEP + k * X, 0.3) for k, name in enumerate("ab")])
    options = DenoiseOptions(estimator="field", intervals=True, joint=joint)
    _, fits = denoise(observe(PATH, rows), "ab", options, {"x": X})
    stored.save(tmp_path / "fits", stored.records_table(fits, Denoised), "", {})
    fits = stored.table_records(stored.load(tmp_path / "fits").table, Denoised)
    assert [fit.summary()["effect_x"] for fit in fits] == pytest.approx([0, 1], abs=0.15)
    assert all(np.all((fit.low < fit.estimate) & (fit.estimate < fit.high)) for fit in fits)


def test_plots_show_the_uncertainty():
    counts, exposure = stream("plots").poisson(5 + 9 * STEP).astype(float), np.ones(200)
    figures = []
    for graph in (PATH, Graph.grid((10, 20))):
        options = DenoiseOptions(estimator="field", intervals=True)
        _, (fit,) = denoise(observe(graph, counts[None], exposure, POISSON), ["n"], options)
        problem = Problem(graph, ["n"], counts[None], None, [], exposure)
        figures.append(estimates_figure(Domain.from_problem(problem), [fit], "field"))
    assert "95% interval" in figures[0].axes[0].get_legend_handles_labels()[1]
    painted = {axes.get_title(): axes.collections[-1].get_array() for axes in figures[1].axes}
    np.testing.assert_array_equal(painted["Width of the 95% interval"], fit.high - fit.low)
    np.testing.assert_array_equal(
        painted["Probability of lying above the overall rate"], fit.p_above
    )
