"""The command's flags: those of its outputs, and those that `graphslope.options` declares."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Mapping
from functools import partial
from typing import Any

from graphslope.options import FLAG, Option, OptionGroup, Options, Reading


def add_flags(parser: ArgumentParser, title: str, group: type[OptionGroup]) -> None:
    """Add a flag for each option of `group`, under the heading `title`."""
    add = parser.add_argument_group(title).add_argument
    for name, option in group.declared().items():
        if option.flag != "":
            add(option.flag or f"--{name.replace('_', '-')}", dest=name, **_keywords(option))


def add_output_flags(parser: ArgumentParser, tables: Mapping[str, str]) -> None:
    """Add the outputs' flags. `tables` has the help of each further table of the command."""
    add = parser.add_argument_group("output, in the format that its name asks for").add_argument
    add(
        "-o",
        "--output",
        required=True,
        metavar="FILE",
        help="node,observed,estimate,region: a table, your map or image, or - for standard output",
    )
    add(
        "--plot",
        metavar="FILE",
        help="a map, layout or line, as .png, .pdf or .svg; or a page to explore, as .html",
    )
    for name, text in tables.items():
        add(f"--{name}", metavar="TABLE", help=text)
    add("--geojson", metavar="FILE", help="vertices and jumps, given coordinates")
    parser.set_defaults(table_names=tuple(tables))


def check_flags(arguments: Namespace, verb: type[Options]) -> None:
    """Refuse the values that are out of range or do not go together, before any work."""
    Reading(**Reading.given(vars(arguments)))
    verb.of(vars(arguments))


def _keywords(option: Option) -> dict[str, Any]:
    text = option.help.replace("%", "%%")
    if option.values is FLAG:
        return {"action": "store_true", "help": text}
    if isinstance(option.metavar, tuple):
        return {
            "nargs": len(option.metavar),
            "metavar": option.metavar,
            "default": [],
            "help": text,
        }
    if option.is_list:
        text += "; may be repeated"
    elif option.config_default is not None:
        text += f"; default: {option.default}"
    return {
        "action": "append" if option.is_list else "store",
        "type": partial(_parse, option),
        "choices": option.values.choices or None,
        "default": option.config_default,
        "metavar": option.metavar,
        "help": text,
    }


def _parse(option: Option, text: str) -> Any:
    value = option.values.parse(text)
    if isinstance(value, str) and not option.values.choices and not option.accepts(value):
        raise ArgumentTypeError(f"it is {text!r}, {option.values.complaint}")
    return value
