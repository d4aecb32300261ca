"""Names and paths that survive Snakemake's own handling of them."""

import re
from collections.abc import Iterable
from pathlib import Path

from graphslope.errors import InputError
from graphslope.pipeline.digest import value_digest


def plain_name(text: str) -> str:
    """`text` if a shell would leave it alone, and otherwise a stand-in that it would."""
    if re.fullmatch(r"[A-Za-z0-9_][A-Za-z0-9_.-]*", text):
        return text
    letters = re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")[:40]
    return f"{letters or 'x'}-{value_digest(text)[:8]}"


def folder_name(name: str) -> str:
    """An experiment's own name, unless Snakemake would read a part of it as a variable."""
    return plain_name(name) if re.search("[{}<]", name) else name


def check_cluster_paths(python: str, folders: Iterable[Path]) -> None:
    """Snakemake sends a node the interpreter unquoted, and folders as Python would quote them."""
    advice = "which Snakemake cannot pass to a cluster job; choose a plainer path, or run locally"
    if re.search(r"[^\w@%+=:,./~-]", python):
        raise InputError(f"the environment's path {python} needs quoting, {advice}")
    for folder in map(str, folders):
        if "\\" in folder or ("'" in folder and re.search('[$`"]', folder)):
            raise InputError(
                f'the path {folder} has a backslash, or an apostrophe and one of $ ` ", {advice}'
            )
