"""Write a commented config.yaml to edit, in the current folder."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from graphslope.errors import InputError
from graphslope.io.atomic import write_text
from graphslope.pipeline.bundle import BUNDLE


def add_arguments(parser: ArgumentParser) -> None:
    """It takes none."""


def execute(arguments: Namespace) -> int:
    destination = Path("config.yaml")
    if destination.exists():
        raise InputError(f"{destination.absolute()} already exists; move it away to start afresh")
    write_text(destination, (BUNDLE / "config.yaml").read_text("utf-8"))
    print("Wrote config.yaml. Edit it, then: graphslope run")
    return 0
