"""Run the study in the current folder. Other arguments go to Snakemake."""

import json
import os
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from graphslope.io.output.atomic import write_text
from graphslope.pipeline.bundle import BUNDLE

PRESETS = BUNDLE / "workflow" / "presets"


def add_arguments(parser: ArgumentParser) -> None:
    presets = sorted(path.stem for path in PRESETS.glob("*.yaml"))
    parser.add_argument("--preset", choices=presets, help="a bundled overlay on the config")
    parser.add_argument(
        "--configfile",
        "--configfiles",
        type=Path,
        nargs="+",
        action="extend",
        default=[],
        metavar="FILE",
        help="your overlays, applied after ./config.yaml and the preset",
    )
    parser.add_argument(
        "--profile", help="slurm, cluster-generic, or any profile that Snakemake can find"
    )


def execute(arguments: Namespace) -> int:
    preset = [PRESETS / f"{arguments.preset}.yaml"] if arguments.preset else []
    command = [sys.executable, "-m", "snakemake"]
    if overlays := preset + arguments.configfile:
        command += ["--configfile", str(_as_plain_json(overlays))]
    if profile := arguments.profile:
        bundled = BUNDLE / "profiles" / profile
        command += [
            "--profile",
            str(bundled if bundled.is_dir() and not Path(profile).exists() else profile),
        ]
    # Last among ours, since it takes one value and so cannot swallow a target.
    command += ["--snakefile", str(BUNDLE / "Snakefile"), *arguments.passed_on]
    sys.stderr.flush()
    os.execv(sys.executable, command)


def _as_plain_json(overlays: list[Path]) -> Path:
    """Merge overlays into one file, since Snakemake reads only UTF-8 and guesses at types."""
    from functools import reduce

    from graphslope.pipeline.config import SOURCES_KEY, merged
    from graphslope.pipeline.config_file import read_config_file
    from graphslope.pipeline.digest import value_digest

    notes: list[str] = []
    layers = [read_config_file(path, notes) for path in overlays]
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
    values = reduce(merged, layers, {}) | {SOURCES_KEY: " or ".join(map(str, overlays))}
    path = Path(".snakemake", "overlays", f"{value_digest(values)}.json").absolute()
    if not path.exists():
        write_text(path, json.dumps(values))
    return path
