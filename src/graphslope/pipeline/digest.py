"""Fingerprints of files, of settings, and of all the code that a script can reach."""

import hashlib
import json
import re
from functools import cache
from pathlib import Path
from typing import Any

from graphslope.pipeline.bundle import PACKAGE

LENGTH = 16
# Imports are absolute and formatted, so patterns find them, far sooner than a parser would.
IMPORT = re.compile(rf"(?m)^ *(?:from|import) ({PACKAGE.name}[\w.]*)(?: import (\([^)]*\)|.*))?")
FOR_TYPES_ONLY = re.compile(r"(?m)^if TYPE_CHECKING:\n(?:(?: .*)?\n)*")


def canonical(value: Any) -> str:
    return json.dumps(value, sort_keys=True)


def value_digest(value: Any) -> str:
    return hashlib.sha256(canonical(value).encode()).hexdigest()[:LENGTH]


@cache
def file_checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def code_digest(script: Path) -> str:
    """Return a digest that changes when any code that the script can reach does."""
    return value_digest(sorted(map(file_checksum, reachable_files(script))))


def reachable_files(script: Path) -> set[Path]:
    """Return the script, all that it can import of this package, and those modules' templates."""
    found, pending = {script}, [script]
    while pending:
        fresh = _imported_files(pending.pop()) - found
        found |= fresh
        pending.extend(fresh)
    return found.union(*map(_templates, found))


@cache
def _templates(source: Path) -> list[Path]:
    folder = source.parent
    return [*folder.glob(f"{source.stem}.*.j2"), *folder.glob(f"{source.stem}_files/*")]


@cache
def _imported_files(source: Path) -> set[Path]:
    imports = IMPORT.findall(FOR_TYPES_ONLY.sub("", source.read_text("utf-8")))
    modules = {module for module, _ in imports}
    # A name that is imported from a package may be a module too.
    modules |= {
        f"{module}.{name}" for module, names in imports for name in re.findall(r"\w+", names)
    }
    return set().union(*map(_files_run_by_importing, modules))


@cache
def _files_run_by_importing(module: str) -> set[Path]:
    parent, _, _ = module.rpartition(".")
    place = PACKAGE.parent.joinpath(*module.split("."))
    files = {file for file in (place / "__init__.py", place.with_suffix(".py")) if file.is_file()}
    return files | _files_run_by_importing(parent) if parent else files
