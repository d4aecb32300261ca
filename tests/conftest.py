"""Which tests `make check` leaves to `make test`, and how the tests' processes start."""

import os
import runpy
from pathlib import Path

import pytest

STARTUP = Path(__file__).parent / "support" / "startup"

#: Folders, files and single tests. All the others together should take a minute on two cores.
SLOW = (
    "tests/commands/test_denoise.py",
    "tests/commands/test_places.py",
    "tests/commands/test_segment.py",
    "tests/comparison/",
    "tests/denoising/test_adjusted_and_joint.py",
    "tests/denoising/test_auto.py",
    "tests/denoising/test_contract.py",
    "tests/denoising/test_field.py",
    "tests/denoising/test_networks_and_intervals.py",
    "tests/denoising/test_patches.py",
    "tests/denoising/test_real_noise.py",
    "tests/io/graphs/test_streets.py",
    "tests/pipeline/test_faults.py",
    "tests/pipeline/test_invocation.py",
    "tests/pipeline/test_report_page.py",
    "tests/pipeline/test_reruns.py",
    "tests/pipeline/test_results.py",
    "tests/pipeline/test_user_data.py",
    "tests/plotting/",
    "tests/released/test_pickles.py",
    "tests/released/test_surface.py::test_the_other_commands_and_the_targets",
    "tests/segmentation/test_error_rates.py",
    "tests/segmentation/test_joint.py",
    "tests/segmentation/test_real_data.py",
    "tests/solvers/algorithms/",
    "tests/solvers/core/test_processes.py",
    "tests/solvers/test_against_cvxpy.py",
)


def pytest_configure():
    runpy.run_path(str(STARTUP / "sitecustomize.py"))
    paths = filter(None, [os.environ.get("PYTHONPATH"), str(STARTUP)])
    os.environ["PYTHONPATH"] = os.pathsep.join(paths)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.startswith(SLOW):
            item.add_marker(pytest.mark.slow)
