"""The names that papers give to their estimators and to their kinds of interval."""

from __future__ import annotations

import re

#: Each estimator that can be run, with its other names.
METHODS = {
    "mle": ("ml", "maximum likelihood"),
    "ls": ("ols", "least squares", "ordinary least squares"),
    "wls": ("weighted least squares",),
    "mps": ("msp", "maximum product of spacings", "maximum product spacing", "maximum spacing"),
    "cvm": ("cm", "cv", "crvm", "cramer von mises", "cramér von mises"),
    "ad": ("anderson darling",),
    "rad": ("adr", "rtad", "right tail anderson darling"),
    "lad": ("adl", "ltad", "left tail anderson darling"),
    "ad2": (),
    "ad2r": ("adr2",),
    "ad2l": ("adl2", "ad2lt"),
    "percentile": ("pc", "percentiles"),
    "moments": ("mom", "mm", "moment", "method of moments"),
    "lmoments": ("lm", "lmom", "lmoment"),
}
INTERVALS = {"wald": ("normal", "asymptotic"), "log-wald": ("log",), "profile": ("profile likelihood",)}


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _known(text: str, names: dict[str, tuple[str, ...]], endings: tuple[str, ...]) -> str:
    spellings = {
        _letters(name) + end: key for key, rest in names.items() for name in (key, *rest) for end in endings
    }
    return spellings.get(_letters(text), text.strip())


def method_of(text: str) -> str:
    """A key of `METHODS`, or else the name as it is given.

    >>> method_of("WLSE"), method_of("Cramér-von Mises"), method_of("Bayes")
    ('wls', 'cvm', 'Bayes')
    """
    return _known(text, METHODS, ("", "e", "es"))


def interval_of(text: str) -> str:
    """A key of `INTERVALS`, or else the name as it is given."""
    return _known(text, INTERVALS, ("",))
