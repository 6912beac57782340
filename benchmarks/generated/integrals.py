"""Integrals of known derivatives: split, moved far off, rescaled, reflected and cut by a step."""

from __future__ import annotations

from random import Random

from benchmarks.generated.claim import Claim, Twins, put, spoilt

#: A positive function on y > 0, its integral from 0 to y, and that to infinity if it is finite.
_INTEGRALS = [
    ("exp(-y)", "1 - exp(-y)", "1"),
    ("a*y^(a - 1)", "y^a", None),
    ("1/(1 + y^2)", "atan(y)", "pi/2"),
    ("a/(1 + y)^(a + 1)", "1 - (1 + y)^(-a)", "1"),
    ("y^(a - 1)*exp(-y)", "gamma_lower(a, y)", "gamma(a)"),
    ("exp(-y^2)", "sqrt(pi)/2*erf(y)", "sqrt(pi)/2"),
    ("1/(sqrt(y)*(1 + y))", "2*atan(sqrt(y))", "pi"),
    ("abs(y - a)", "(a^2 + (y - a)*abs(y - a))/2", None),
    ("a*max(1 - y, 0)^a", "a*(1 - max(1 - y, 0)^(a + 1))/(a + 1)", "a/(a + 1)"),
    ("min(1, y^(-2))", "min(y, 1) + 1 - 1/max(y, 1)", "2"),
    ("1/cosh(y)^2", "tanh(y)", "1"),
]
_PLACES = ["3", "-2.5", "1000", "-1e6", "a"]
_SCALES = ["2", "1e-4", "1e5", "a"]


def integral(random: Random) -> Twins:
    """An integral up to t, or to infinity. The false twin may lose the factor of a substitution."""
    f, primitive, whole = random.choice(_INTEGRALS)
    endless = whole is not None and random.random() < 0.4
    top, value = ("inf", str(whole)) if endless else ("t", put(primitive, y="t"))
    m, s = random.choice(_PLACES), random.choice(_SCALES)

    def end(finite: str, infinite: str = "inf") -> str:
        return infinite if endless else finite

    cut = end("t/3", "a")
    ways = {
        "as it is": f"integral({f}, y = 0..{top})",
        "split": f"integral({f}, y = 0..{cut}) + integral({f}, y = {cut}..{top})",
        "moved": f"integral({put(f, y=f'y - ({m})')}, y = {m}..{end(f'{m} + t')})",
        "rescaled": f"integral({put(f, y=f'y/{s}')}, y = 0..{end(f'{s}*t')})/{s}",
        "reflected": f"integral({put(f, y='-y')}, y = {end('-t', '-inf')}..0)",
        "reversed": f"-integral({f}, y = {top}..0)",
        "squared": f"integral(2*y*({put(f, y='y^2')}), y = 0..{end('sqrt(t)')})",
        "both sides": f"integral({put(f, y='abs(y)')}, y = -{top}..{top})/2",
    }
    if not endless:
        ways["step"] = f"integral((1 + sign(t - y))/2*({f}), y = 0..t + 2)"
    how = random.choice(list(ways))
    ranges = {"a": "(1/4, 5)"} if endless else {"t": random.choice(["[0, 4]", "(0, 20)"]), "a": "(1/4, 5)"}
    claim = Claim(ways[how], value, ranges, ("integral", how))
    if how == "rescaled":
        return claim, claim.falsified("lost factor", left=claim.left.removesuffix(f"/{s}"))
    return claim, spoilt(claim, random)
