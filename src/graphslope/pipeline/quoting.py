"""Names and paths that survive Snakemake's handling of them."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from graphslope.errors import InputError
from graphslope.pipeline.digest import value_digest


def plain_name(text: str) -> str:
    """Return `text` if a shell would leave it alone, and otherwise a stand-in that it would."""
    if re.fullmatch(r"[A-Za-z0-9_][A-Za-z0-9_.-]*", text):
        return text
    letters = re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")[:40]
    return f"{letters or 'x'}-{value_digest(text)[:8]}"


class Folders(NamedTuple):
    #: Tables and figures, which local jobs write.
    published: str
    #: Files between stages, whose paths reach a cluster's shell unquoted.
    working: str


def folders_of(name: str) -> Folders:
    """Return an experiment's folders, which have its name where Snakemake leaves that intact."""
    plain = plain_name(name)
    return Folders(plain if re.search("[{}<]", name) else name, plain)


def check_cluster_paths(python: str, folders: Iterable[Path]) -> None:
    """Refuse paths that would not reach a node intact.

    Snakemake sends the interpreter unquoted, and folders as Python would quote them.
    """
    advice = "which Snakemake cannot pass to a cluster job; choose a plainer path, or run locally"
    if re.search(r"[^\w@%+=:,./~-]", python):
        raise InputError(f"the environment's path {python} needs quoting, {advice}")
    for folder in map(str, folders):
        if "\\" in folder or ("'" in folder and re.search('[$`"]', folder)):
            raise InputError(
                f'the path {folder} has a backslash, or an apostrophe and one of $ ` ", {advice}'
            )
