"""YAML files, read strictly: no repeated keys, and bounded in size and depth."""

import re
from pathlib import Path
from typing import Any

import yaml

from tscpipe.errors import InputError
from tscpipe.io.text import read_text

MAX_BYTES = 1 << 20
MAX_DEPTH = 32
MAX_VALUES = 200_000  # with every alias expanded


class _Loader(yaml.SafeLoader):
    """Leaves values as text: YAML 1.1 reads 010 as 8, 1:30 as 90, and the name NO as false."""

    depth = 0

    def compose_node(self, parent: yaml.Node | None, index: Any) -> yaml.Node | None:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise InputError(f"nesting is over the limit of {MAX_DEPTH} levels. Flatten it.")
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node


for _tag in ("int", "float", "timestamp", "bool"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_tag}", lambda _, node: node.value)


def read_document(path: Path) -> dict[str, Any]:
    """The mapping that the YAML file holds."""
    text = read_text(path, MAX_BYTES)
    try:
        loader = _Loader(re.sub(r"(?m)[ \t]+$", "", text))
        root = loader.get_single_node()
        if root is None:
            raise InputError("the file is empty, but for comments. See the examples.")
        if not isinstance(root, yaml.MappingNode):
            raise InputError("expected lines of the form 'key: value'. See the examples.")
        _check(root)
        document: dict[str, Any] = loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(
            f"{path}: line {line}: not valid YAML ({error.problem}). "
            "Check the brackets, colons and indentation there; indent with spaces."
        ) from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (yaml.YAMLError, ValueError, KeyError) as error:
        reason = str(error).splitlines()[0]
        raise InputError(f"{path}: not valid YAML ({reason}). Save it as plain text.") from None
    return document


def _check(root: yaml.Node) -> None:
    pending, visited = [(root, 1)], 0
    while pending:
        node, depth = pending.pop()
        visited += 1
        if depth > MAX_DEPTH or visited > MAX_VALUES:
            raise InputError(
                f"with its aliases expanded the file is over the limit of {MAX_DEPTH} levels or "
                f"{MAX_VALUES} values. Use fewer aliases."
            )
        if isinstance(node, yaml.MappingNode):
            _refuse_repeats(node)
            pending += [(child, depth + 1) for pair in node.value for child in pair]
        elif isinstance(node, yaml.SequenceNode):
            pending += [(child, depth + 1) for child in node.value]


def _refuse_repeats(node: yaml.MappingNode) -> None:
    seen = set()
    for key, _ in node.value:
        if isinstance(key, yaml.ScalarNode):
            if key.tag.endswith(":null"):
                key.tag = "tag:yaml.org,2002:str"
            if key.value in seen:
                line = key.start_mark.line + 1
                raise InputError(f"line {line}: the key '{key.value}' is repeated. Keep one.")
            seen.add(key.value)
