"""A formula in one variable. It is parsed into a tree, which is walked: nothing is executed."""

import ast
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.io.text import suggestion

VARIABLES = ("r", "x")
_LONGEST = 1000  # characters. Python's parser overflows on a formula that nests deeply enough.
_CONSTANTS = {"pi": math.pi, "e": math.e}
_OPERATORS: dict[type, Any] = {
    ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide,
    ast.Pow: np.power, ast.USub: np.negative, ast.UAdd: np.positive,
}  # fmt: skip
_FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    "exp": np.exp, "expm1": np.expm1, "log": np.log, "log1p": np.log1p, "sqrt": np.sqrt,
    "abs": np.abs, "sin": np.sin, "cos": np.cos, "tan": np.tan, "arctan": np.arctan,
    "atan": np.arctan, "sinh": np.sinh, "cosh": np.cosh, "tanh": np.tanh,
    "sech": lambda x: 1 / np.cosh(x),
    "erf": lambda x: scipy.special.erf(x),
    "erfc": lambda x: scipy.special.erfc(x),
}  # fmt: skip


@dataclass(frozen=True)
class Formula:
    text: str

    def __post_init__(self) -> None:
        self(np.ones(1))

    @cached_property
    def _tree(self) -> ast.expr:
        lines = [line.partition("#") for line in self.text.strip().splitlines()]
        if len(lines) == 1 and re.search(r"#|[-+−].*\b[rx]\b", lines[0][2]):
            raise InputError("its comment may hide a term. Remove the # and the comment's text.")
        text = " ".join(code for code, _, _ in lines)
        text = " ".join(text.replace("^", "**").replace("−", "-").split())
        if len(text) > _LONGEST:
            raise InputError(f"the formula has over {_LONGEST} characters. Give a table instead.")
        try:
            return ast.parse(text, mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise InputError(
                f"{self.text!r:.60} is not a formula. Write one such as -exp(-r/5)/r, "
                "with * for every product."
            ) from None

    @property
    def variable(self) -> str:
        names = {node.id for node in ast.walk(self._tree) if isinstance(node, ast.Name)}
        if len(used := names.intersection(VARIABLES)) != 1:
            raise InputError("write the formula in r for 3D, or in x for 1D, and not in both.")
        return used.pop()

    def __call__(self, x: Real) -> Real:
        try:
            with np.errstate(all="ignore"):
                return np.asarray(_value(self._tree, x) + 0 * x)
        except (RecursionError, OverflowError):
            raise InputError(
                "the formula is too deep, or a number too large. Simplify it."
            ) from None


def _value(node: ast.expr, x: Real) -> Any:
    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            return float(number)
        case ast.Name(id=name) if name in VARIABLES or name in _CONSTANTS:
            return _CONSTANTS.get(name, x)
        case ast.Name(id=name):
            raise InputError(f"unknown name '{name}'. Use r or x, pi, e, and numbers.")
        case ast.UnaryOp(op=operator, operand=operand) if type(operator) in _OPERATORS:
            return _OPERATORS[type(operator)](_value(operand, x))
        case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
            return _OPERATORS[type(operator)](_value(left, x), _value(right, x))
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]):
            if name not in _FUNCTIONS:
                raise InputError(f"unknown function '{name}'. {suggestion(name, _FUNCTIONS)}")
            return _FUNCTIONS[name](_value(argument, x))
    raise InputError(
        f"{ast.unparse(node)!r:.40} is not arithmetic. Use + - * / ^, and functions of one value."
    )
