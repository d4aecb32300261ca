"""The one entry to segmentation, which the estimator, the command and the pipeline share."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from graphslope import Graph, InputError
from graphslope.observations import observe
from graphslope.observations.times import Times
from graphslope.options import SegmentOptions
from graphslope.segmentation.api import segment

DAYS = np.arange(140.0)
PATH = Graph.grid(140)


def test_rows_are_segmented_one_by_one_or_together():
    rows = np.random.default_rng(0).normal([9 * (DAYS >= 40), 9 * (DAYS >= 90)])
    data = observe(PATH, rows)
    apart = segment(data, ["a", "b"], SegmentOptions())
    assert [(r.signal, r.borders["at"].tolist()) for r in apart] == [("a", [40]), ("b", [90])]
    for result in segment(data, ["a", "b"], SegmentOptions(joint=True)):
        assert result.borders["at"].tolist() == [40, 90]
        assert result.borders["signals"].tolist() == ["a", "b"]


def test_a_named_season_needs_dates():
    rows = np.random.default_rng(0).normal([3 * (DAYS % 7 > 4)])
    data, options = observe(PATH, rows), SegmentOptions(season="week")
    dates = Times(pd.date_range("2024-01-01", periods=140), DAYS, is_dated=True)
    assert segment(data, ["a"], options, times=dates)[0].periods.tolist() == [7]
    for times in (None, Times(pd.Index(DAYS), DAYS, is_dated=False)):
        with pytest.raises(InputError, match="a season of a week needs dates"):
            segment(data, ["a"], options, times=times)


def test_it_imports_neither_scikit_learn_nor_matplotlib():
    code = "import sys, graphslope.segmentation.api; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "graphslope.segmentation.api" in modules
    assert not {"sklearn", "matplotlib"} & set(modules)
