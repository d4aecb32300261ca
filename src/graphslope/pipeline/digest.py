"""Fingerprints of files, of settings, and of all the code that a script can reach."""

import ast
import hashlib
import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from graphslope.pipeline.bundle import PACKAGE

LENGTH = 16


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
    patterns = [(f.parent, f"{f.stem}{rest}") for f in found for rest in (".*.j2", "_files/*")]
    return found | {file for folder, pattern in patterns for file in folder.glob(pattern)}


@cache
def _imported_files(source: Path) -> frozenset[Path]:
    files = set()
    for name in _imported_names(ast.parse(source.read_bytes())):
        top, *parts = name.split(".")
        for depth in range(len(parts) + 1 if top == PACKAGE.name else 0):
            place = PACKAGE.joinpath(*parts[:depth])
            files |= {place / "__init__.py", place.with_suffix(".py")}
    return frozenset(file for file in files if file.is_file())


def _imported_names(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.expr):
                yield from _imported_names(child)
