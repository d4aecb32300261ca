"""Run the command in a forked process, since importing Snakemake takes most of a short run.

Nothing here imports graphslope before the fork, so each run finds it on its own PYTHONPATH.
"""

import multiprocessing
import os
import sys
from pathlib import Path
from tempfile import NamedTemporaryFile

CONTEXT = multiprocessing.get_context("forkserver")
CONTEXT.set_forkserver_preload(
    [
        "jsonschema",
        "numpy",
        "pytest",
        "smart_open",
        "snakemake.cli",
        "snakemake.report.html_reporter",
        "snakemake_executor_plugin_cluster_generic",
        "snakemake_executor_plugin_slurm",
    ]
)


def run_forked(arguments, folder, environment):
    """Return the exit status of `graphslope ARGUMENTS`, and all that it printed."""
    with NamedTemporaryFile() as output:
        process = CONTEXT.Process(target=_run, args=(arguments, folder, environment, output.name))
        process.start()
        process.join()
        return process.exitcode, Path(output.name).read_text()


def _run(arguments, folder, environment, output):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.path[:0] = filter(None, environment.get("PYTHONPATH", "").split(os.pathsep))
    descriptor = os.open(output, os.O_WRONLY | os.O_APPEND)
    os.dup2(descriptor, 1)
    os.dup2(descriptor, 2)
    os.execv = _become_snakemake
    from graphslope.cli import main

    sys.exit(main(list(map(str, arguments))))


def _become_snakemake(_, command):
    from snakemake.cli import main

    assert command[:3] == [sys.executable, "-m", "snakemake"]
    sys.argv = command[2:]
    main()
