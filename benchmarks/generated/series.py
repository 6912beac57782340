"""Sums: differentiated term by term, shifted, cut by a step, split, reversed and substituted in."""

from __future__ import annotations

from dataclasses import dataclass, replace
from random import Random

from benchmarks.generated.claim import Claim, Twins, put, spoilt

#: The coefficient of z^j, the first j, the sum, and how far from 0 z is taken.
_POWER_SERIES = [
    ("1", 0, "1/(1 - z)", "1/2"),
    ("j + 1", 0, "1/(1 - z)^2", "1/2"),
    ("1/j!", 0, "exp(z)", "3"),
    ("a^j/j!", 0, "exp(a*z)", "2"),
    ("binomial(a, j)", 0, "(1 + z)^a", "1/2"),
    ("gamma(a + j)/(gamma(a)*j!)", 0, "(1 - z)^(-a)", "1/3"),
    ("1/j", 1, "-log(1 - z)", "1/2"),
    ("(-1)^(j + 1)/j", 1, "log1p(z)", "2/3"),
    ("1/j^2", 1, "polylog(2, z)", "1/2"),
    ("binomial(2*j, j)", 0, "1/sqrt(1 - 4*z)", "1/8"),
    ("(1 + (-1)^j)/(2*j!)", 0, "cosh(z)", "2"),
    ("1/gamma(j - 2)", 0, "z^3*exp(z)", "2"),
    ("gamma(a + 1)/gamma(a + 1 + j)", 0, "hyp1f1(1, a + 1, z)", "2"),
]
#: The term for j = 0..n, and the sum. The term at j = 0 is never 0.
_FINITE_SUMS = [
    ("binomial(n, j)*z^j", "(1 + z)^n"),
    ("binomial(n, j)*z^j*a^(n - j)", "(a + z)^n"),
    ("(2 + z)^j", "((2 + z)^(n + 1) - 1)/(1 + z)"),
    ("(j + 1)^2 + z", "(n + 1)*(n + 2)*(2*n + 3)/6 + (n + 1)*z"),
    ("1/((a + z + j)*(a + z + j + 1))", "1/(a + z) - 1/(a + z + n + 1)"),
    ("exp(-z)*z^j/j!", "gamma_upper(n + 1, z)/n!"),
    ("log(a + z + j + 1)", "loggamma(a + z + n + 2) - loggamma(a + z + 1)"),
    ("(-1)^j*binomial(n, j)/(a + z + j)", "beta(a + z, n + 1)"),
    ("abs(j - n - 1)*(1 + z)", "(n + 1)*(n + 2)*(1 + z)/2"),
]
#: 0 for j < m and 1 from there on.
_STEPS = ["(1 + sign(j - m + 1/2))/2", "max(0, min(1, j - m + 1))", "sign(max(j - m + 1, 0))"]
#: z as a function of t, which maps the range onto (0, top) with the ends that it closes.
_SUBSTITUTIONS = [
    ("top*t", "[0, 1]"),
    ("top*t", "(0, 1)"),
    ("top*exp(-t)", "[0, inf)"),
    ("top*t/(1 + t)", "[0, inf)"),
    ("top*(t - 1000)", "[1000, 1001]"),
    ("top*sin(t)^2", "[0, 3]"),
    ("top*(1 - abs(t))", "[-1, 1]"),
]


@dataclass(frozen=True)
class _Sum:
    """The sum of `term` over j = lo..hi."""

    term: str
    lo: str
    hi: str

    def __str__(self) -> str:
        return f"sum({self.term}, j = {self.lo}..{self.hi})"

    def shifted(self, by: int) -> _Sum:
        hi = self.hi if self.hi == "inf" else f"{self.hi} + {by}"
        return _Sum(put(self.term, j=f"j - {by}"), f"{self.lo} + {by}", hi)


def _rewritten(whole: _Sum, random: Random) -> tuple[str, str]:
    """The same value by another sum, and the name of the step."""
    endless, size = whole.hi == "inf", random.choice([1, 2, 3, 7, 40, 450])
    ways = ["as it is", "shift", "split", "parity" if endless else "reverse", "step"]
    (step,) = random.choices(ways, [1, 1, 1, 1, 0.15 if endless else 1])  # a series with a step is slow
    if step == "shift":
        return str(whole.shifted(size)), step
    if step == "split":
        cut = f"min({whole.lo} + {min(size, 7)}, {'9' if endless else whole.hi})"
        last = random.choice([cut, f"{cut} + 1/2"])  # an upper limit is rounded down
        return f"({replace(whole, hi=last)} + {replace(whole, lo=f'{cut} + 1')})", step
    if step == "step":
        late = whole.shifted(size)
        term = put(late.term, j=f"max(j, {late.lo})")
        return str(_Sum(f"({put(random.choice(_STEPS), m=late.lo)})*({term})", "0", late.hi)), step
    if step == "parity":
        halves = (_Sum(put(whole.term, j=f"2*j + {whole.lo} + {odd}"), "0", "inf") for odd in (0, 1))
        return f"({' + '.join(map(str, halves))})", step
    if step == "reverse":
        return str(replace(whole, term=put(whole.term, j=f"{whole.lo} + {whole.hi} - j"))), step
    return str(whole), step


def _claim(left: str, right: str, z: str, ranges: dict[str, str], steps: tuple[str, ...]) -> Claim:
    left, right = put(left, z=z), put(right, z=z)
    if put(left, a="") != left:
        ranges = {**ranges, "a": "(0, 6)"}
    return Claim(left, right, ranges, steps)


def power_series(random: Random) -> Twins:
    """A power series against its sum, or their derivatives. The false twin may lose a term."""
    coefficient, lo, total, top = random.choice(_POWER_SERIES)
    z, span = random.choice(_SUBSTITUTIONS)
    z = put(z, top=random.choice([top, f"-{top}"]))
    series, step = _rewritten(_Sum(f"({coefficient})*z^j", str(lo), "inf"), random)
    how = random.choice(["plain", "plain", "derivative", "term by term"])
    if how == "plain":
        claim = _claim(series, total, z, {"t": span}, ("power series", step))
        lost = f"{claim.left} - {put(f'({put(coefficient, j=4)})*z^4', z=z)}"
        return claim, random.choice([spoilt(claim, random), claim.falsified("lost term", left=lost)])
    if how == "derivative":
        series = f"diff({series}, z)"
    else:
        series, step = _rewritten(_Sum(f"j*({coefficient})*z^(j - 1)", "1", "inf"), random)
    span = random.choice([f"[0, {top}]", f"(-{top}, 0]", f"[-{top}, {top}]"])
    claim = _claim(series, f"diff({total}, z)", "z", {"z": span}, ("power series", step, how))
    return claim, spoilt(claim, random)


def finite_sum(random: Random) -> Twins:
    """A finite sum against its closed form. The false twin may lose its first term."""
    term, total = random.choice(_FINITE_SUMS)
    z, span = random.choice(_SUBSTITUTIONS)
    z, ranges = put(z, top=2), {"t": span, "n": random.choice(["0..6", "1..4", "1..inf"])}
    series, step = _rewritten(_Sum(term, "0", "n"), random)
    if random.random() < 0.25:
        ranges = {"z": random.choice(["[0, 2]", "(0, inf)"]), "n": ranges["n"]}
        claim = _claim(f"diff({series}, z)", f"diff({total}, z)", "z", ranges, ("sum", step, "derivative"))
        return claim, spoilt(claim, random)
    claim = _claim(series, total, z, ranges, ("sum", step))
    short = claim.falsified("lost term", left=put(str(_Sum(term, "1", "n")), z=z))
    return claim, random.choice([spoilt(claim, random), short])
