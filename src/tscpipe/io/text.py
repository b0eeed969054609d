"""The one place where a user's file becomes text, and a user's spelling a name or a number."""

import codecs
import difflib
import os
import re
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

from tscpipe.errors import InputError

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][+-]?\d+)?"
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
    try:
        text = _decode(raw)
    except UnicodeDecodeError:
        text = "\1"
    if len(_CONTROL_CHARACTER.findall(text)) > _MOST_CONTROL_CHARACTERS * len(text):
        raise InputError(f"{path}: this is not a text file. Save it as plain text, in UTF-8.")
    return re.sub(r"\r+\n?", "\n", text).translate(_LOOK_ALIKES).lstrip("\ufeff")


def _decode(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding)
    # Without its mark, UTF-16 shows as a NUL in every second byte.
    even, odd = (raw[first::2].count(0) / len(raw[first::2] or b" ") for first in (0, 1))
    if abs(even - odd) > 0.5:
        return raw.decode("utf-16-be" if even > odd else "utf-16-le")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        # Outside comments only unit signs (µ, ², °, Å) can matter, and a misread one is refused.
        return raw.decode("cp1252", errors="replace")


def user_path(path: str | os.PathLike[str]) -> Path:
    """With a tilde expanded, as a shell would."""
    return Path(os.path.expanduser(path))


def canonical_name(name: object) -> str:
    """`' Photon Energy'` becomes `'photon_energy'`."""
    return _canonical(str(name))


@lru_cache(maxsize=1024)
def _canonical(name: str) -> str:
    return re.sub(r"[\s_-]+", "_", name.strip().lower())


def parse_number(text: str) -> float:
    """A number as Python or Fortran writes it."""
    return float(text.lower().replace("d", "e"))


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else all of them."""
    choices = list(known)
    near = difflib.get_close_matches(name, choices, n=1)
    return f"Did you mean '{near[0]}'?" if near else f"Use one of: {', '.join(choices)}."
