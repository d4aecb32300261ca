"""Read a config file as people save it. Every scalar stays text until the schema types it."""

from pathlib import Path
from typing import Any

import yaml

from graphslope.errors import InputError
from graphslope.io.text import read_text

MERGE = "<<"
MAX_VALUES = 1_000_000


def read_config_file(path: Path, notes: list[str]) -> dict[str, Any]:
    text = read_text(path, notes=notes)
    try:
        document = yaml.compose(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        if document is not None and not isinstance(document, yaml.MappingNode):
            raise InputError(f"{path}: a config must be lines of `key: value`")
        return {} if document is None else _Reader(path).plain(document)
    except yaml.MarkedYAMLError as error:
        line = (error.problem_mark.line if error.problem_mark else 0) + 1
        indented_by_tab = "".join(text.split("\n")[line - 1 : line]).lstrip(" ").startswith("\t")
        cause = "YAML is indented with spaces, not tabs" if indented_by_tab else error.problem
        raise InputError(f"{path}, line {line}: {cause}") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{path} is not a YAML config: {error}") from None


class _Reader:
    def __init__(self, path: Path) -> None:
        self.path, self.n_values = path, 0

    def plain(self, node: yaml.Node) -> Any:
        self.n_values += 1
        if self.n_values > MAX_VALUES:
            raise InputError(f"{self.path} expands to more than {MAX_VALUES:,} values")
        if isinstance(node, yaml.ScalarNode):
            is_null = not node.style and node.value in ("", "~", "null", "Null", "NULL")
            return None if is_null else node.value
        if isinstance(node, yaml.SequenceNode):
            return [self.plain(item) for item in node.value]
        mapping: dict[str, Any] = {}
        for key, value in node.value:
            place = f"{self.path}, line {key.start_mark.line + 1}"
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(f"{place}: a key must be plain text")
            if key.value in mapping:
                raise InputError(f"{place}: the key {key.value!r} appears twice")
            if key.value == MERGE and not isinstance(value, yaml.MappingNode):
                raise InputError(f"{place}: `{MERGE}` must name one mapping")
            mapping[key.value] = self.plain(value)
        return {**mapping.pop(MERGE, {}), **mapping}
