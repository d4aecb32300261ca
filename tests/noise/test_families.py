"""What the families know of counts, against SciPy's distributions."""

import pickle

import numpy as np
import pytest
from scipy import stats

from graphslope.families import BINOMIAL, FAMILIES, POISSON

DRAWS = 40_000
each_count_family = pytest.mark.parametrize("family", [POISSON, BINOMIAL], ids=repr)


def law(family, mean, weight):
    return stats.poisson(mean * weight) if family is POISSON else stats.binom(weight, mean)


@each_count_family
def test_exact_limits_leave_the_tail_beyond_the_observed_count(family):
    events = np.array([1, 7, 19])
    low, high = family.exact_interval(events / 20, np.full(3, 20.0), 0.025)
    np.testing.assert_allclose(law(family, low, 20).sf(events - 1), 0.025)
    np.testing.assert_allclose(law(family, high, 20).cdf(events), 0.025)


@each_count_family
def test_thinned_parts_add_up_and_are_uncorrelated(family):
    rng, weight = np.random.default_rng(0), np.full(DRAWS, 40.0)
    events = family.sample(np.full(DRAWS, 0.3), weight, rng) * weight
    parts, weights = family.thin(events, weight, 4, rng)
    np.testing.assert_allclose(parts.sum(axis=0), events)
    np.testing.assert_allclose(weights.sum(axis=0), weight)
    np.testing.assert_allclose(np.corrcoef(parts - 0.3 * weights), np.eye(4), atol=0.02)


@each_count_family
def test_overdispersed_draws_have_the_variance_that_the_design_effect_says(family):
    mean, weight = np.full(DRAWS, 0.3), np.full(DRAWS, 40.0)
    draws = family.sample_overdispersed(mean, weight, 0.1, np.random.default_rng(0))
    variance = law(family, 0.3, 40).var() / 40**2 * family.design_effect(mean, weight, 0.1)[0]
    assert draws.mean() == pytest.approx(0.3, rel=0.01)
    assert draws.var() == pytest.approx(variance, rel=0.03)


@each_count_family
def test_loss_coefficients_give_the_log_likelihood_up_to_a_constant(family):
    means = np.array([0.1, 0.4, 0.8])
    loss = family.loss_coefficients(means[:, None]) @ [20, 7]
    np.testing.assert_allclose(np.diff(loss), -np.diff(law(family, means, 20).logpmf(7)))


def test_a_family_stays_one_object_through_a_pickle():
    for family in FAMILIES.values():
        assert pickle.loads(pickle.dumps(family)) is family
