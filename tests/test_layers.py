"""The layers of pyproject.toml, and that their check can fail."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import grimp
import networkx as nx

from graphslope.pipeline.bundle import BUNDLE, PACKAGE


def lint_imports(**environment):
    command = [Path(sys.executable).with_name("lint-imports"), "--no-cache"]
    return subprocess.run(
        command, cwd=BUNDLE, env=os.environ | environment, capture_output=True, text=True
    )


def test_imports_point_down_the_layers():
    result = lint_imports()
    assert result.returncode == 0, result.stdout


def test_an_import_against_the_layers_is_caught(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "graphslope")
    with (copy / "solvers" / "core" / "vectors.py").open("a") as file:
        file.write("import graphslope.study.simulations.sweep\n")
    assert "graphslope.solvers is not allowed to import graphslope.study" in " ".join(
        lint_imports(PYTHONPATH=str(tmp_path)).stdout.split()
    )


def test_every_folder_says_what_it_is_for():
    folders = {path.parent for path in PACKAGE.rglob("*.py")}
    for folder in folders:
        assert (folder / "__init__.py").read_text().startswith('"""'), folder


def test_no_modules_import_each_other():
    modules = grimp.build_graph("graphslope", cache_dir=None)
    imports = {name: modules.find_modules_directly_imported_by(name) for name in modules.modules}
    assert next(nx.simple_cycles(nx.DiGraph(imports)), None) is None
