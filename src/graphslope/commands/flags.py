"""The command's flags, made from the declarations in `graphslope.options`."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from functools import partial
from typing import Any

from graphslope.options import FLAG, Option, OptionGroup, Options, Reading


def add_flags(parser: ArgumentParser, title: str, group: type[OptionGroup]) -> None:
    """Add a flag for each option of `group`, under the heading `title`."""
    add = parser.add_argument_group(title).add_argument
    for name, option in group.declared().items():
        if option.flag != "":
            add(option.flag or f"--{name.replace('_', '-')}", dest=name, **_keywords(option))


def check_flags(arguments: Namespace, verb: type[Options]) -> None:
    """Refuse the values that are out of range or do not go together, before any work."""
    Reading(**Reading.given(vars(arguments)))
    verb.of(vars(arguments))


def _keywords(option: Option) -> dict[str, Any]:
    text = option.help.replace("%", "%%")
    if option.values is FLAG:
        return {"action": "store_true", "help": text}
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
