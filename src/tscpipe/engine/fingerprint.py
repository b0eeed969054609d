"""A digest of the code that a stage runs. Comments, docstrings and layout do not count."""

import ast
import hashlib
import json
from functools import cache
from pathlib import Path

from tscpipe.numerics.kernels.machine_code import cached

_PACKAGE = Path(__file__).parent.parent
_HAS_DOCSTRING = (ast.Module, ast.ClassDef, ast.FunctionDef)


def read_sources() -> dict[str, bytes]:
    return {
        ".".join(path.relative_to(_PACKAGE.parent).with_suffix("").parts).removesuffix(
            ".__init__"
        ): path.read_bytes()
        for path in sorted(_PACKAGE.rglob("*.py"))
        if path.stem.isidentifier() and path != _PACKAGE / "__init__.py"
    }


# Read on import, so that an edit during a long run is not taken for the code that is running.
_SOURCES = read_sources()


@cache
def source_digest() -> str:
    """A digest of every byte of the sources. It is quick, but changes with a comment."""
    return hashlib.sha256(b"\0".join([*map(str.encode, _SOURCES), *_SOURCES.values()])).hexdigest()[
        :20
    ]


def edited_since_import() -> bool:
    return read_sources() != _SOURCES


def _outline(node: object) -> object:
    """A syntax tree without its empty fields, which are what differs between Pythons."""
    if isinstance(node, list):
        return [_outline(item) for item in node]
    if isinstance(node, ast.JoinedStr):  # Some versions pad an f-string with empty constants.
        return "f", [_outline(part) for part in node.values if getattr(part, "value", 1) != ""]
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.AST):
        fields = ((name, _outline(value)) for name, value in ast.iter_fields(node))
        return type(node).__name__, [(name, value) for name, value in fields if value]
    return node


def _analysed(module: str) -> tuple[str, list[str], list[str]]:
    """The module's digest, the modules that it uses, and those that it only registers."""
    tree = ast.parse(_SOURCES[module])
    imported: list[tuple[str, str]] = []
    members: set[str] = set()
    unused: set[ast.stmt] = set()  # by any run, since only annotations need them
    for node in ast.walk(tree):
        if isinstance(node, _HAS_DOCSTRING) and ast.get_docstring(node, clean=False) is not None:
            node.body = node.body[1:]
        elif isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING":
            unused.update(node.body)
        elif isinstance(node, ast.ImportFrom) and node not in unused:
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                imported.append(
                    (alias.name, submodule if submodule in _SOURCES else node.module or "")
                )
        elif isinstance(node, ast.Import):
            imported += [(alias.name, alias.name) for alias in node.names]
        elif isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Registry":
            members.update(argument.id for argument in node.args if isinstance(argument, ast.Name))
    ours = [(name, source) for name, source in imported if source in _SOURCES]
    return (
        hashlib.sha256(repr(_outline(tree)).encode()).hexdigest(),
        sorted(source for name, source in ours if name not in members),
        sorted(source for name, source in ours if name in members),
    )


@cache
def _all_analysed() -> dict[str, tuple[str, list[str], list[str]]]:
    """It takes seconds, so it is kept beside the kernels, under the digest of every byte."""

    def build() -> bytes:
        return json.dumps({module: _analysed(module) for module in _SOURCES}).encode()

    return json.loads(cached(f"modules_{source_digest()}", build))


@cache
def code_digest(modules: frozenset[str], with_registered: bool) -> str:
    """Of these modules and all that they import.

    A registry imports every basis, say, but a job runs only the one that its settings name.
    """
    digests: dict[str, str] = {}
    pending = set(modules & _SOURCES.keys())
    while pending:
        module = pending.pop()
        digests[module], used, registered = _all_analysed()[module]
        pending |= {*used, *(registered if with_registered else ())} - digests.keys()
    return hashlib.sha256(repr(sorted(digests.items())).encode()).hexdigest()
