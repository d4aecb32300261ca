"""Which regions lend their levels to which."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from graphslope import Graph
from graphslope.segmentation.partitions.atlas import atlas_of
from graphslope.segmentation.partitions.energy import BINOMIAL, GAUSSIAN, POISSON
from graphslope.segmentation.partitions.search import Search
from graphslope.segmentation.partitions.sharing import shared_levels


def along_a_path(levels, masses, family=GAUSSIAN):
    n = len(levels)
    energy = Search(Graph.grid(n), np.ones(n)).energy(np.array(levels), np.array(masses))
    return shared_levels(family, atlas_of(energy, np.arange(n)))


def test_a_small_region_takes_the_level_of_a_large_one_like_it():
    assert along_a_path([1.0, -3.0, 1.4], [1e4, 1e4, 4.0]) == pytest.approx([1, -3, 1], abs=0.01)


@pytest.mark.parametrize("levels", [[1.0, -3.0, 9.0], [-9.0, 1.0, 1.4]], ids=["unlike", "beside"])
def test_it_keeps_its_own_if_the_other_is_unlike_it_or_beside_it(levels):
    assert along_a_path(levels, [1e4, 1e4, 4.0]) == pytest.approx(levels, abs=1e-6)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.integers(0, 10**6), st.integers(2, 100), st.sampled_from([GAUSSIAN, POISSON, BINOMIAL]))
def test_shared_levels_stay_within_the_range_of_the_means(seed, n, family):
    rng = np.random.default_rng(seed)
    levels = rng.uniform(-0.3, 1.3, n).clip(0, 1)
    shared = along_a_path(levels, 10 ** rng.uniform(-6, 12, n), family)
    assert np.all((levels.min() - 1e-12 <= shared) & (shared <= levels.max() + 1e-12))
