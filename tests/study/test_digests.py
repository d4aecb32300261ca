"""A change to how results are presented must not rerun the solves."""

import pytest

from graphslope.pipeline.bundle import BUNDLE, PACKAGE
from graphslope.pipeline.digest import reachable_files

PRESENTATION = ("plotting", "study/tables", "study/figures", "study/report.py")


@pytest.mark.parametrize(
    "script",
    ["simulate", "theorem", "variations", "fair_shard", "rival_shard", "shape_shard", "road_path"],
)
def test_no_simulation_imports_a_table_or_a_figure(script):
    files = reachable_files(BUNDLE / "scripts" / f"{script}.py")
    assert PACKAGE / "study/simulations/sweep.py" in files
    assert not [
        file for file in files for part in PRESENTATION if file.is_relative_to(PACKAGE / part)
    ]
