import os
import re
import sys
import time
from pathlib import Path

from snakemake.settings.types import DeploymentMethod

from graphslope.errors import InputError
from graphslope.pipeline import targets
from graphslope.pipeline.bundle import (
    BUNDLE,
    CAPTIONS,
    ENVIRONMENT,
    LOCK,
    PACKAGE,
    stamped_environment,
)
from graphslope.pipeline.config import ALSO_RUN, counts, load_config
from graphslope.pipeline.plan import Plan
from graphslope.pipeline.provenance import write_provenance
from graphslope.pipeline.quoting import check_cluster_paths

STARTED = time.time()
notes = []
try:
    is_module = not workflow.modifier.is_main_snakefile()
    plan = Plan(load_config(config, notes, is_module, also_run=os.environ.get(ALSO_RUN, "")))
    targets.refuse_to_overwrite_inputs(plan)
    notes += [warning for name in plan.config["run"] for warning in plan.check(name)]
except InputError as error:
    sys.exit(f"graphslope: {error}")
for note in notes:
    logger.warning(note)

RESULTS = plan.results
LOGS = RESULTS / "logs"
# Jobs that go to a cluster write under WORKING, which is PUBLISHED unless the name needs quoting.
WORKING = RESULTS / "{key}"
PUBLISHED = RESULTS / "{experiment}"
RUNNING = plan.config["run"]

uses_conda = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
CONDA_FILE = str(stamped_environment(Path(".snakemake", "envs")) if uses_conda else ENVIRONMENT)
# These paths stay out of the rules, so that moving the installation reruns nothing.
os.environ.update(
    GRAPHSLOPE_LOCK=str(LOCK),
    GRAPHSLOPE_PACKAGE=str(PACKAGE),
    GRAPHSLOPE_PYTHON="python" if uses_conda else sys.executable,
    GRAPHSLOPE_SCRIPTS=str(BUNDLE / "scripts"),
)

# Snakemake limits BLAS to the job's threads, but not numba.
COMMAND = (
    'NUMBA_NUM_THREADS={threads} "$GRAPHSLOPE_PYTHON" -P "$GRAPHSLOPE_SCRIPTS"/{params.script}.py '
    "{params.job:q} {log:q} {params.files:q}"
)


def runs(script):
    """Return a rule's params: its script, all that the result depends on, and its files."""
    return {"script": script, "job": plan.job(script), "files": named_files}


def named_files(wildcards, input, output):
    """Return the script's arguments `--input NAME PATH…` and `--output NAME PATH…`."""
    words = []
    for flag, files in (("--input", input), ("--output", output)):
        for name, paths in files.items():
            words += [flag, name, *([paths] if isinstance(paths, str) else paths)]
    return words


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def folders_of_kind(*kinds):
    return one_of(plan.folders[name].published for name in plan.of_kind(*kinds))


def by_kind(**inputs):
    """Return an input function that depends on the experiment's kind."""
    return lambda wildcards: inputs[plan.setting(wildcards, "kind")](wildcards)


def source_files(wildcards):
    return plan.source_files(plan.name(wildcards))


def data_shards(wildcards):
    folders = {"denoise": "denoised", "segment": "segmented", "compare": "compared"}
    return plan.numbered(folders[plan.setting(wildcards, "kind")], "shards")(wildcards)


def sweep_shards(wildcards):
    name = plan.name(wildcards)
    if known := counts(plan.experiments[name]["graph"]):
        return plan.shards(name, known[1])
    with checkpoints.count_edges.get(key=plan.folders[name].working).output.edges.open() as count:
        return plan.shards(name, int(count.read()))


def figure_files(*names):
    """Return each figure's outputs: a PNG, which `snakemake --report` shows, and a PDF."""
    files = {}
    for name in names:
        picture = report(
            str(PUBLISHED / "figures" / f"{name}.png"),
            caption=str(CAPTIONS / f"{name}.rst"),
            category="{experiment}",
            labels={"figure": name},
        )
        files[name] = [picture, PUBLISHED / "figures" / f"{name}.pdf"]
    return files


onstart:
    if workflow.non_local_exec:
        try:
            check_cluster_paths(sys.executable, [Path.cwd(), RESULTS, BUNDLE])
        except InputError as error:
            sys.exit(f"graphslope: {error}")


wildcard_constraints:
    experiment=one_of(folders.published for folders in plan.folders.values()),
    key=one_of(folders.working for folders in plan.folders.values()),
    part=r"\d+(-\d+)?",
