"""The `graphslope` command."""

import argparse
import os
import re
import sys
from collections.abc import Sequence

from graphslope.commands import compare, denoise, init, precompile, run, segment
from graphslope.errors import InputError
from graphslope.version import __version__

COMMANDS = {
    "segment": segment,
    "denoise": denoise,
    "compare": compare,
    "run": run,
    "init": init,
    "precompile": precompile,
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = argparse.ArgumentParser(
        prog="graphslope", description="Find the regions and the values of signals on graphs."
    )
    parser.add_argument("--version", action="version", version=__version__)
    subparsers = parser.add_subparsers(dest="command", required=True)
    for name, command in COMMANDS.items():
        text = command.__doc__
        command.add_arguments(
            subparsers.add_parser(name, help=text, description=text, allow_abbrev=False)
        )
    arguments, passed_on = parser.parse_known_args(
        _with_codes_attached(sys.argv[1:] if argv is None else argv)
    )
    arguments.passed_on = passed_on
    if arguments.passed_on and arguments.command != "run":
        parser.error(f"unrecognised arguments: {' '.join(arguments.passed_on)}")
    try:
        return int(COMMANDS[arguments.command].execute(arguments))
    except BrokenPipeError:
        # The reader has what it wanted. This keeps Python from flushing to it again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (InputError, OSError) as error:
        print(f"graphslope: {error}", file=sys.stderr)
    except MemoryError:
        print("graphslope: out of memory", file=sys.stderr)
    except KeyboardInterrupt:
        print("graphslope: interrupted", file=sys.stderr)
        return 130
    return 1


def _with_codes_attached(argv: Sequence[str]) -> list[str]:
    """Attach a code such as -3.4e38 to its `--missing`, or argparse would take it for a flag."""
    words: list[str] = []
    for word in argv:
        if words[-1:] == ["--missing"] and re.match(r"-[\d.]|-{2,}$", word):
            # It also swallows a bare --, but spaces around a code do not count.
            words[-1] = f"--missing={word} "
        else:
            words.append(word)
    return words
