"""Run the study in the current folder. Other arguments go to Snakemake."""

import json
import os
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from graphslope.io.atomic import write_text
from graphslope.pipeline.bundle import BUNDLE

PRESETS = BUNDLE / "workflow" / "presets"
PROFILES = BUNDLE / "profiles"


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
        "--profile",
        action="append",
        default=[],
        help="one that Snakemake can find, or else our slurm or cluster-generic; may be repeated",
    )
    parser.add_argument("--directory", "-d", type=Path, help="the folder to work in")


def execute(arguments: Namespace) -> int:
    preset = [PRESETS / f"{arguments.preset}.yaml"] if arguments.preset else []
    command = [sys.executable, "-m", "snakemake"]
    folder = arguments.directory or Path()
    if overlays := preset + arguments.configfile:
        command += ["--configfile", str(_as_plain_json(overlays, folder))]
    if arguments.directory:
        command += ["--directory", str(folder)]
    command += _profile_arguments(arguments.profile, arguments.passed_on)
    # Last among ours, since it takes one value and so cannot swallow a target.
    command += ["--snakefile", str(BUNDLE / "Snakefile"), *arguments.passed_on]
    sys.stderr.flush()
    os.execv(sys.executable, command)


def _profile_arguments(names: list[str], passed_on: list[str]) -> list[str]:
    """Return arguments that put our defaults under the user's profiles, and not over them."""
    names = names or list(filter(None, [os.environ.get("SNAKEMAKE_PROFILE")]))
    profiles = [] if names == ["none"] else list(map(_located, names))
    ours = PROFILES / "default"
    local = Path("profiles", "default")
    has_default = local.exists() and not local.samefile(ours)
    if has_default or any(word.startswith("--workflow-profile") for word in passed_on):
        return [f"--profile={profile}" for profile in profiles or names]
    return ["--workflow-profile=none", *(f"--profile={each}" for each in (ours, *profiles))]


def _located(name: str) -> str:
    """Return the user's profile of this name if there is one, and otherwise the bundled one."""
    if name not in (path.name for path in PROFILES.iterdir()):
        return name
    from snakemake.cli import get_profile_dir

    return name if get_profile_dir(name) else str(PROFILES / name)


def _as_plain_json(overlays: list[Path], folder: Path) -> Path:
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
    path = Path(folder, ".snakemake", "overlays", f"{value_digest(values)}.json").absolute()
    if not path.exists():
        write_text(path, json.dumps(values))
    return path
