"""Write reference.md from the docstrings, as plain Markdown that reads well in a checkout too.

The page keeps its opening, its sections and their order. A new name needs its heading there.
"""

import inspect
import re
import textwrap
from pathlib import Path
from typing import Any

import tscpipe

PAGE = Path(__file__).with_name("reference.md")
_METHODS = {"Case": ("load", "to_yaml")}
_ENTRY = re.compile(r"(?ms)^### `(\w+)`\n.*?(?=^##|\Z)")


def _signature(name: str, thing: Any) -> str:
    """Without the annotations, whose validators would hide the names."""
    if isinstance(thing, type) and issubclass(thing, Exception):
        return f"class {name}({', '.join(base.__name__ for base in thing.__bases__)})"
    if hasattr(thing, "model_fields"):
        defaults = {
            key: "" if own.is_required() else "=…" if own.default_factory else f"={own.default!r}"
            for key, own in thing.model_fields.items()
        }
        parameters = ["*", *map("".join, defaults.items())]
    else:
        plain = [
            own.replace(annotation=own.empty)
            for own in inspect.signature(thing).parameters.values()
            if own.name != "self"
        ]
        parameters = [str(inspect.Signature(plain))[1:-1]]
    return textwrap.fill(f"{name}({', '.join(parameters)})", 96, subsequent_indent="    ")


def _section(title: str, body: str) -> str:
    body = textwrap.dedent(body).strip()
    if title == "Examples":
        return f"```pycon\n{body}\n```"
    if title == "Returns":
        return f"**Returns.** {body}"
    items = re.sub(r"(?m)^(\w+):", r"- `\1`:", body)
    return f"**{title}**\n\n{items}"


def _described(name: str, thing: Any) -> str:
    text, *sections = re.split(r"(?m)^(\w+):\n", inspect.getdoc(thing) or "")
    parts = map(_section, sections[::2], sections[1::2])
    return "\n\n".join([f"```text\n{_signature(name, thing)}\n```", text.strip(), *parts])


def _entry(match: re.Match[str]) -> str:
    name = match[1]
    thing = getattr(tscpipe, name)
    methods = (_described(f"{name}.{own}", getattr(thing, own)) for own in _METHODS.get(name, ()))
    return "\n\n".join([f"### `{name}`", _described(name, thing), *methods]) + "\n\n"


def current() -> str:
    return _ENTRY.sub(_entry, PAGE.read_text(encoding="utf-8")).rstrip() + "\n"


if __name__ == "__main__":
    PAGE.write_text(current(), encoding="utf-8")
