"""Write a commented config.yaml to edit, in the current folder."""

import json
import re
from argparse import ArgumentParser, Namespace
from pathlib import Path

from graphslope.errors import InputError
from graphslope.io.atomic import write_text
from graphslope.options import CONFIG_KEYS
from graphslope.pipeline.bundle import BUNDLE


def add_arguments(parser: ArgumentParser) -> None:
    """Add nothing, since this command takes no arguments."""


def execute(arguments: Namespace) -> int:
    destination = Path("config.yaml")
    if destination.exists():
        raise InputError(f"{destination.absolute()} already exists; move it away to start afresh")
    text = (BUNDLE / "config.yaml").read_text("utf-8")
    heading = rf"(?m)^( +)({'|'.join(CONFIG_KEYS)}):(?: {{}})?$"
    write_text(destination, re.sub(heading, _heading_with_options, text))
    print("Wrote config.yaml. Edit it, then: graphslope run")
    return 0


def _heading_with_options(heading: re.Match[str]) -> str:
    """Return the heading of a kind's defaults, followed by a line for each of its options."""
    indent, kind = heading.groups()
    lines = [
        f"{indent}  {name}: {json.dumps(option.config_default)} # {option.help}"
        for name, option in CONFIG_KEYS[kind].items()
    ]
    return "\n".join([f"{indent}{kind}:", *lines])
