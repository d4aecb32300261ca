"""Where the workflow's own files are: inside the wheel, or at the root of a checkout."""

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
    """A copy of the conda environment's files that changes with the lock file and the package.

    Snakemake's hash covers those two files, and nothing that the second one reads.
    """
    stamp = hashlib.sha256(LOCK.read_bytes() + os.fsencode(PACKAGE)).hexdigest()
    for source in (ENVIRONMENT, ENVIRONMENT.with_suffix(".post-deploy.sh")):
        copy, text = folder / stamp[:16] / source.name, f"{source.read_text('utf-8')}# {stamp}\n"
        if not copy.exists() or copy.read_text("utf-8") != text:
            write_text(copy, text)
    return (folder / stamp[:16] / ENVIRONMENT.name).absolute()
