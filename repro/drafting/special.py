"""Special functions by their usual letters. One with other uses counts only if the text names it."""

from __future__ import annotations

import re

#: (symbol, number of arguments) -> its formula in a, b, c, d and the subscript s, and the words it needs.
_SPECIAL = {
    ("Gamma", 1): ("gamma(a)", ""),
    ("Gamma", 2): ("gamma_upper(a, b)", ""),
    ("gamma", 2): ("gamma_lower(a, b)", ""),
    ("Gammap", 1): ("gamma(a)*digamma(a)", ""),
    ("B", 2): ("beta(a, b)", ""),
    ("Beta", 2): ("beta(a, b)", ""),
    ("beta", 2): ("beta(a, b)", "beta function"),
    ("B", 3): ("beta_inc(a, b, c)", "incomplete beta"),
    ("B_s", 2): ("beta_inc(s, a, b)", "incomplete beta"),
    ("I_s", 2): ("beta_inc(s, a, b)/beta(a, b)", "incomplete beta"),
    ("Phi", 1): ("Phi(a)", "normal"),
    ("Phi^-1", 1): ("Phi_inv(a)", "normal"),
    ("phi", 1): ("exp(-a^2/2)/sqrt(2*pi)", "standard normal"),
    ("psi", 1): ("digamma(a)", "digamma|psi function"),
    ("Psi", 1): ("digamma(a)", "digamma|psi function"),
    ("psip", 1): ("polygamma(1, a)", "(di|tri|poly)gamma"),
    ("Psip", 1): ("polygamma(1, a)", "(di|tri|poly)gamma"),
    ("psipp", 1): ("polygamma(2, a)", "(di|tri|poly)gamma"),
    ("Psipp", 1): ("polygamma(2, a)", "(di|tri|poly)gamma"),
    ("W", 1): ("lambertw(a)", "lambert"),
    ("W_s", 1): ("lambertw(a, s)", "lambert"),
    ("zeta", 1): ("zeta(a)", "zeta"),
    ("zeta", 2): ("zeta(a, b)", "hurwitz"),
    ("Li_s", 1): ("polylog(s, a)", ""),
    ("E_s", 1): ("expint(s, a)", "exponential integral"),
    ("K_s", 1): ("besselk(s, a)", "modified bessel"),
    ("I_s", 1): ("besseli(s, a)", "modified bessel"),
    ("Kummer", 3): ("hyp1f1(a, b, c)", ""),
    ("Gauss", 4): ("hyp2f1(a, b, c, d)", ""),
}
#: Conventions differ on these: which tail, which order of arguments, which branch, regularised or not.
_UNSETTLED = {
    ("Gamma", 2): "upper incomplete",
    ("gamma", 2): "incomplete",
    ("B", 3): r"\Z.",
    ("W", 1): "principal",
}


def special(name: str, count: int, words: str) -> tuple[str, bool] | None:
    """The function's formula, and whether the manuscript's words leave no doubt about it."""
    formula, needed = _SPECIAL.get((name, count), ("", r"\Z."))
    if not re.search(needed, words):
        return None
    return formula, re.search(_UNSETTLED.get((name, count), ""), words) is not None
