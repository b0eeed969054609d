"""The names of an atom's shells and of their states."""

import re
from typing import Annotated, Literal

from pydantic import BeforeValidator

from tscpipe.errors import InputError
from tscpipe.io.text import canonical_name
from tscpipe.io.units import NUMBER_ONLY, convert

_LETTERS = "spdfghiklmnoqrtuv"


def shell_numbers(shell: object) -> tuple[int, int]:
    """`'2p'` becomes (n, l) = (2, 1)."""
    match = re.fullmatch(rf"(\d{{1,2}})\s*([{_LETTERS}])", str(shell).strip().lower())
    if not match:
        raise InputError(f"{shell!r:.40} is not a shell. Write one such as 1s or 2p.")
    n, l = int(match[1]), _LETTERS.index(match[2])
    if l >= n:
        raise InputError(f"the shell {match[0]} does not exist. Choose n above l = {l}.")
    return n, l


def shell_name(shell: object) -> str:
    return name_of_shell(*shell_numbers(shell))


def name_of_shell(n: int, l: int) -> str:
    return f"{n}{_LETTERS[l]}" if l < len(_LETTERS) else f"n = {n}, l = {l}"


def _whole(raw: object) -> int:
    if (number := convert(raw, NUMBER_ONLY)) % 1:
        raise InputError(f"{raw!r} is not allowed. Give a whole number, or 'all'.")
    return int(number)


def check_projection(shell: object, m: int | str) -> None:
    l = shell_numbers(shell)[1]
    if isinstance(m, int) and abs(m) > l:
        raise InputError(f"m = {m} does not exist in the shell {shell}. Keep |m| at most {l}.")


Shell = Annotated[str, BeforeValidator(shell_name)]
Projection = Annotated[
    int | Literal["all"],
    BeforeValidator(lambda m: "all" if canonical_name(m) == "all" else _whole(m)),
]
