import os
import shutil
import sysconfig
import venv
from pathlib import Path

import geopandas
import numpy as np
import pytest
import shapely
from filelock import FileLock
from support.osm_mock import osm_mock
from support.project import TINY, Project

from graphslope.pipeline.bundle import PACKAGE

MAIN = "import sys; from graphslope.cli import main; sys.exit(main())"
# Loaded by every Python process of the study, to list what each script really imports.
IMPORT_SPY = """
import gc, pathlib, sys

# This file displaces tests/support/startup/sitecustomize.py.
gc.set_threshold(50_000)

class Spy:
    log = None

    def find_spec(self, name, *_):
        if self.log is None and (script := pathlib.Path(sys.argv[0])).parent.name == "scripts":
            self.log = open(pathlib.Path(__file__).with_name(script.stem + ".imports"), "a", 1)
        if self.log:
            self.log.write(name + "\\n")

sys.meta_path.insert(0, Spy())
"""


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """A finished tiny study, run once for all the test workers. Do not change it."""
    root = tmp_path_factory.getbasetemp()
    root = root.parent if "PYTEST_XDIST_WORKER" in os.environ else root
    project = Project(root / "l'étude $USER")
    with FileLock(root / "study.lock"):
        if not project.folder.exists():
            _run_study(project)
    assert (project.folder / "output.txt").exists(), "the tiny study failed in another test"
    return project


def _run_study(project):
    (spy := project.folder / "spy").mkdir(parents=True)
    (spy / "sitecustomize.py").write_text(IMPORT_SPY)
    edges = "".join(f"s{i},s{i + 1}\n" for i in range(29))
    readings = "".join(
        f"s{i},{i // 15 * 5 + i * 7 % 5 / 4},{i * 3 % 7},{i % 2}\n" for i in range(30)
    )
    (project.folder / "edges $1.csv").write_text("source,target\n" + edges)
    (project.folder / "mesures d'été.csv").write_text("id,a,<i>$x_$,=c\n" + readings)
    (project.folder / "levels.csv").write_text("id,a,b,c\n" + readings)
    west = np.arange(36) < 18
    cells = [shapely.box(x, y, x + 1, y + 1) for x in range(6) for y in range(6)]
    counts = {"cases": np.where(west, 10, 60) + np.arange(36) * 7 % 9, "people": 1000}
    geopandas.GeoDataFrame(counts, geometry=cells, crs=4326).to_file(
        project.folder / "districts.shp"
    )
    with osm_mock() as server:
        urls = {"nominatim_url": server.nominatim_url, "overpass_url": server.overpass_url}
        project.configure(TINY | {"download": urls})
        spied = Project(project.folder)
        spied.environment = {"PYTHONPATH": str(spy)}
        spied.command = [_linked_environment(project.folder.with_name("env")), "-c", MAIN]
        (project.folder / "output.txt").write_text(spied.run("--cores", "2"))


def _linked_environment(folder):
    """As conda's post-deploy script leaves one: graphslope imports, but is not installed."""
    venv.create(folder, symlinks=True)
    (packages,) = folder.glob("lib/*/site-packages")
    for entry in Path(sysconfig.get_path("purelib")).iterdir():
        if "graphslope" not in entry.name:
            (packages / entry.name).symlink_to(entry)
    # A path in place of the script's link, under which numba would compile everything again.
    (packages / "linked.pth").write_text(str(PACKAGE.parent))
    return folder / "bin" / "python"


@pytest.fixture
def project(study, tmp_path):
    """A copy of the study to change. Its mock server is gone, so nothing can be downloaded."""
    return Project(shutil.copytree(study.folder, tmp_path / "a copy"))
