"""Greek letters and their spelled-out names, which stand for each other."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from functools import lru_cache

_SMALL = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho"
_SMALL += " sigma sigma tau upsilon phi chi psi omega"
GREEK = {chr(ord("α") + offset): name for offset, name in enumerate(_SMALL.split())}
GREEK |= {letter.upper(): name.capitalize() for letter, name in GREEK.items()}


@lru_cache(maxsize=4096)
def spelled(name: str) -> str:
    """The name in Latin letters.

    >>> spelled("α₁"), spelled("Φ"), spelled("ϑ")
    ('alpha1', 'Phi', 'theta')
    """
    return "".join(GREEK.get(letter, letter) for letter in unicodedata.normalize("NFKC", name))


def find(name: str, declared: Iterable[str]) -> str | None:
    """The declared name that `name` stands for: itself, or else its other spelling."""
    names = list(declared)
    return name if name in names else next((n for n in names if spelled(n) == spelled(name)), None)
