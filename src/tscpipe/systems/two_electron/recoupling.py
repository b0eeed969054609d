"""Coefficients for two coupled angular momenta.

The formulas are those of Edmonds, Angular Momentum in Quantum Mechanics (1957), by their numbers.
"""

import math
from fractions import Fraction
from functools import cache
from math import factorial

Channel = tuple[int, ...]  # l₁, l₂ and L. Where a packet has several M, that follows.


def _triangle(a: int, b: int, c: int) -> Fraction:
    if not abs(a - b) <= c <= a + b:
        return Fraction(0)
    above = factorial(a + b - c) * factorial(a - b + c) * factorial(b + c - a)
    return Fraction(above, factorial(a + b + c + 1))


@cache
def _three_j(a: int, b: int, c: int) -> float:
    """With all three projections zero (3.7.17)."""
    half, odd = divmod(a + b + c, 2)
    if odd or not _triangle(a, b, c):
        return 0.0
    ratio = Fraction(factorial(half), math.prod(factorial(half - j) for j in (a, b, c)))
    return (-1.0) ** half * math.sqrt(_triangle(a, b, c) * ratio**2)


def _six_j(a: int, b: int, c: int, d: int, e: int, f: int) -> float:
    """Racah's sum (6.3.7), in exact fractions."""
    triads = (a, b, c), (a, e, f), (d, b, f), (d, e, c)
    if not (triangles := math.prod(_triangle(*triad) for triad in triads)):
        return 0.0
    lows, highs = [sum(triad) for triad in triads], (a + b + d + e, b + c + e + f, a + c + d + f)
    total = Fraction(0)
    for z in range(max(lows), min(highs) + 1):
        below = [z - low for low in lows] + [high - z for high in highs]
        total += Fraction((-1) ** z * factorial(z + 1), math.prod(map(factorial, below)))
    return math.copysign(math.sqrt(triangles * total**2), total)


def _reduced(l: int, order: int, other: int) -> float:
    """⟨l‖C‖l'⟩ (5.4.6)."""
    return (-1.0) ** l * math.sqrt((2 * l + 1) * (2 * other + 1)) * _three_j(l, order, other)


@cache
def legendre_element(bra: Channel, order: int, ket: Channel) -> float:
    """Of the Legendre polynomial of the angle between the electrons (7.1.6)."""
    (a, b, total), (c, d, other) = bra, ket
    if total != other or not (both := _reduced(a, order, c) * _reduced(b, order, d)):
        return 0.0
    return (-1.0) ** (c + b + total) * _six_j(total, b, a, order, c, d) * both


def cosine_element(bra: Channel, ket: Channel, order: int = 1) -> float:
    """Of cos θ of the first electron, or of a higher Legendre polynomial of it (7.1.7)."""
    (a, b, total), (c, d, other) = bra, ket
    if b != d or not (both := _reduced(a, order, c) * _reduced(total, order, other)):
        return 0.0
    return (-1.0) ** (a + b + other + order) * _six_j(a, total, b, other, c, order) * both


@cache
def clebsch_gordan(channel: Channel, m: int, total_m: int = 0) -> float:
    """⟨l₁ m, l₂ M - m | L M⟩, by Racah's sum (3.6.11)."""
    (a, b, total), n = channel, total_m - m
    if abs(m) > a or abs(n) > b:
        return 0.0
    sizes = math.prod(
        factorial(j + k) * factorial(j - k) for j, k in zip(channel, (m, n, total_m), strict=True)
    )
    series = Fraction(0)
    for z in range(a - m + 1):
        below = z, a + b - total - z, a - m - z, b + n - z, total - b + m + z, total - a - n + z
        if min(below) >= 0:
            series += Fraction((-1) ** z, math.prod(map(factorial, below)))
    square = (2 * total + 1) * _triangle(a, b, total) * sizes * series**2
    return math.copysign(math.sqrt(square), series)
