"""The one place where a user's file becomes text, and a user's spelling a name or a number."""

import difflib
import math
import os
import re
import reprlib
from collections.abc import Iterable
from pathlib import Path

import charset_normalizer

from tscpipe.errors import InputError

_ENCODINGS = ["utf_8", "cp1252", "latin_1", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][+-]?\d+)?"
_SEPARATORS = re.compile(r"[\s_-]+")
_LOOK_ALIKES = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{NO-BREAK SPACE}": " ", "\x1a": "", "\0": " "}
    | dict(zip("（）［］", "()[]", strict=True))  # as East Asian keyboards type them
)
# Instruments pad their titles with NUL, and a few other such characters do not make a file binary.
_CONTROL_CHARACTER = re.compile(r"[\x01-\x08\x0e-\x19\x1b-\x1f]")
_MOST_CONTROL_CHARACTERS = 0.01


def read_text(path: Path, limit: int) -> str:
    """The file's text with Unix line ends, if it has at most `limit` bytes."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: this is not a regular file. Name a text file.")
        with path.open("rb") as file:
            raw = file.read(limit + 1)
    except (OSError, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot read the file ({reason}). Check the path.") from None
    if len(raw) > limit:
        raise InputError(f"{path}: the file is over the limit of {limit >> 20} MB. Shorten it.")
    if not raw.strip():
        raise InputError(f"{path}: the file is empty. Fill it in, or name another.")
    matches = charset_normalizer.from_bytes(raw, threshold=math.inf, cp_isolation=_ENCODINGS)
    text = str(matches.best())  # A title in any other encoding is only gibberish, and does no harm.
    if len(_CONTROL_CHARACTER.findall(text)) > _MOST_CONTROL_CHARACTERS * len(text):
        raise InputError(f"{path}: this is not a text file. Save it as plain text, in UTF-8.")
    return re.sub(r"\r+\n?", "\n", text).translate(_LOOK_ALIKES).lstrip("\ufeff")


def user_path(path: object, key: str = "path") -> Path:
    """With a tilde expanded, as a shell would."""
    text = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(text, str) or re.search(r"\x00|[^/\\]{256}", text):
        raise InputError(f"{key}: {reprlib.repr(path)} is not a path. Name a file.")
    return Path(os.path.expanduser(text))


def canonical_name(name: object) -> str:
    """`' Photon Energy'` becomes `'photon_energy'`."""
    return _SEPARATORS.sub("_", str(name).strip().lower())


def parse_number(text: str) -> float:
    """A number as Python or Fortran writes it."""
    return float(text.lower().replace("d", "e"))


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else all of them."""
    choices = list(known)
    near = difflib.get_close_matches(name, choices, n=1)
    return f"Did you mean '{near[0]}'?" if near else f"Use one of: {', '.join(choices)}."
