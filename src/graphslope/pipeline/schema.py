"""Type and check a config against its closed schema."""

import difflib
import math
from collections.abc import Iterable, Mapping
from typing import Any

from jsonschema import Draft202012Validator
from jsonschema.exceptions import ValidationError

from graphslope.options import FLAG, Option, parse_integer, parse_number

Key = tuple[str | int, ...]
Schema = Mapping[str, Any]

_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
#: Snakemake's --config turns a nested null into one of these words.
_NULLS = ("null", "None")
_TYPES = {
    "array": "a list such as [a, b]",
    "boolean": "true or false",
    "integer": "a whole number",
    "null": "null",
    "number": "a number such as 0.5",
    "object": "a group of `key: value` lines",
    "string": "text",
}
_LIMITS = {
    "minimum": "be at least {}",
    "maximum": "be at most {}",
    "exclusiveMinimum": "be above {}",
    "exclusiveMaximum": "be below {}",
    "minItems": "list at least {}",
    "maxItems": "list at most {}",
    "minLength": "not be empty",
    "uniqueItems": "not repeat itself",
}


class BadKey(Exception):
    """A key of the config has a value that cannot be used. `cause` follows the key's name."""

    def __init__(self, key: Key, cause: str) -> None:
        self.key, self.cause = key, cause


def checked(value: Any, schema: Schema, key: Key) -> Any:
    """Return `value` with its text read as the numbers and flags that the schema wants."""
    typed = _typed(value, schema, key)
    for error in Draft202012Validator(schema).iter_errors(typed):
        cause = f"is {error.instance!r}, but must {_requirement(error)}"
        raise BadKey((*key, *error.absolute_path), cause)
    return typed


def option_schema(option: Option) -> Schema:
    """Return the schema of a declared option, which then reads and checks its values itself."""
    if option.values is FLAG:
        return {"type": "boolean"}
    if option.is_list:
        items = {"option": option}
        return {"type": "array", "items": items, "may_be_single": option.may_be_single}
    return {"option": option}


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return the end of a message: the known word that is nearest, or else all of them."""
    choices = sorted(known)
    close = difflib.get_close_matches(word.lower(), choices, 1)
    return f"did you mean {close[0]!r}?" if close else f"there are: {', '.join(choices) or 'none'}"


def _typed(value: Any, schema: Schema, key: Key) -> Any:
    if "option" in schema:
        return _option_value(value, schema["option"], key)
    if isinstance(value, str) and schema.get("may_be_single"):
        value = [value]
    if isinstance(value, dict):
        known = schema.get("properties", {})
        others = schema.get("additionalProperties", {})
        if others is False:
            for name in sorted(value.keys() - known.keys()):
                raise BadKey((*key, name), f"is not a setting; {suggestion(name, known)}")
            for name in sorted(known.keys() - value.keys() - set(schema.get("optional", ()))):
                raise BadKey((*key, name), "is missing")
        return {
            name: _typed(item, known.get(name, others), (*key, name))
            for name, item in value.items()
        }
    if isinstance(value, list):
        return [_typed(item, schema.get("items", {}), (*key, i)) for i, item in enumerate(value)]
    types = _types(schema)
    if value is None or not types:
        return value
    text = str(value)
    if "null" in types and text in _NULLS:
        return None
    if "boolean" in types:
        return _FLAGS.get(text.lower(), value)
    if "integer" in types or "number" in types:
        number = (parse_integer if "integer" in types else parse_number)(text)
        return text if isinstance(number, float) and not math.isfinite(number) else number
    return text if "string" in types else value


def _option_value(value: Any, option: Option, key: Key) -> Any:
    if isinstance(value, dict | list):
        raise BadKey(key, f"is {value!r}, but must be a single value")
    if value is not None:
        is_null = value in _NULLS and option.accepts(None)
        value = None if is_null else option.values.parse(str(value))
    if option.accepts(value):
        return value
    choices = ", ".join(map(repr, option.values.choices))
    complaint = f"but must be one of {choices}" if choices else option.values.complaint
    raise BadKey(key, f"is {value!r}, {complaint}")


def _types(schema: Schema) -> list[str]:
    declared = schema.get("type", [])
    return [declared] if isinstance(declared, str) else declared


def _requirement(error: ValidationError) -> str:
    schema: Any = error.schema
    if error.validator == "type":
        return "be " + " or ".join(_TYPES[name] for name in _types(schema))
    if error.validator == "enum":
        return "be one of " + ", ".join(map(repr, schema["enum"]))
    if error.validator == "pattern":
        return f"be {schema['description']}"
    return _LIMITS[str(error.validator)].format(error.validator_value)
