"""Where the workflow's files are: inside the wheel, or at the root of a checkout."""

import hashlib
import os
from pathlib import Path

from graphslope.io.atomic import write_text

PACKAGE = Path(__file__).resolve().parents[1]
BUNDLE = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parents[1]
CAPTIONS = BUNDLE / "workflow" / "report"
LOCK = BUNDLE / "envs" / "requirements.lock"
ENVIRONMENT = BUNDLE / "envs" / "graphslope.yaml"


def stamped_environment(folder: Path) -> Path:
    """Return a copy of the conda environment's file that changes with the lock and the package.

    Snakemake's hash covers that file and its post-deploy script, but nothing that the script reads.
    """
    stamp = hashlib.sha256(LOCK.read_bytes() + os.fsencode(PACKAGE)).hexdigest()
    for source in (ENVIRONMENT, ENVIRONMENT.with_suffix(".post-deploy.sh")):
        copy = folder / stamp[:16] / source.name
        text = f"{source.read_text('utf-8')}# {stamp}\n"
        if not copy.exists() or copy.read_text("utf-8") != text:
            write_text(copy, text)
    return (folder / stamp[:16] / ENVIRONMENT.name).absolute()
