"""Known laws, moved far off, rescaled, mixed with a distant copy or given an atom, and their identities."""

from __future__ import annotations

from random import Random
from typing import NamedTuple

from benchmarks.generated.claim import Claim, Twins, put, spoilt


class _Law(NamedTuple):
    """A standard law in z with a shape a > 1/2. The quantile is in u."""

    lo: str
    hi: str
    pdf: str
    cdf: str
    quantile: str
    mean: str | None


_LAWS = [
    _Law("0", "inf", "a*exp(-a*z)", "1 - exp(-a*z)", "-log(1 - u)/a", "1/a"),
    _Law("0", "inf", "a*z^(a - 1)*exp(-z^a)", "1 - exp(-z^a)", "(-log(1 - u))^(1/a)", "gamma(1 + 1/a)"),
    _Law("1", "inf", "(a + 1)*z^(-a - 2)", "1 - z^(-a - 1)", "(1 - u)^(-1/(a + 1))", "1 + 1/a"),
    _Law("0", "1", "a*z^(a - 1)", "z^a", "u^(1/a)", "a/(a + 1)"),
    _Law("0", "1", "a*(1 - z)^(a - 1)", "1 - (1 - z)^a", "1 - (1 - u)^(1/a)", "1/(a + 1)"),
    _Law("0", "a", "2*z/a^2", "(z/a)^2", "a*sqrt(u)", "2*a/3"),
    _Law("-inf", "inf", "a/(pi*(a^2 + z^2))", "1/2 + atan(z/a)/pi", "a*tan(pi*(u - 1/2))", None),
    _Law("-inf", "inf", "exp(-(z - a)^2/2)/sqrt(2*pi)", "Phi(z - a)", "a + Phi_inv(u)", "a"),
    _Law("-inf", "inf", "exp(a - z)/(1 + exp(a - z))^2", "1/(1 + exp(a - z))", "a + log(u/(1 - u))", "a"),
    _Law(
        "-inf",
        "inf",
        "exp(-abs(z - a))/2",
        "(1 + sign(z - a)*(1 - exp(-abs(z - a))))/2",
        "a - sign(u - 1/2)*log(1 - abs(2*u - 1))",
        "a",
    ),
    _Law(
        "-1",
        "1",
        "a*abs(z)^(a - 1)/2",
        "(1 + sign(z)*abs(z)^a)/2",
        "sign(2*u - 1)*abs(2*u - 1)^(1/a)",
        "0",
    ),
]
_LOCATIONS = ["0", "b", "-b", "1000 + b", "-1e6"]
_SCALES = ["1", "b", "1e-3", "1e4*b"]


def law(random: Random) -> Twins:
    """A true value of m + s Z, or of an even mixture of that with a copy further on."""
    base, m, s = random.choice(_LAWS), random.choice(_LOCATIONS), random.choice(_SCALES)

    def placed(z: str) -> str:
        return z if z.endswith("inf") else put("m + s*z", m=m, s=s, z=z)

    standard = put("(x - m)/s", m=m, s=s)
    pdf, cdf = f"({put(base.pdf, z=standard)})/({s})", put(base.cdf, z=standard)
    mean = placed(base.mean) if base.mean else None
    mixed = base.lo == "-inf" and random.random() < 0.3
    if mixed:
        gap = f"{random.choice([8, 60, 1000])}*{s}"
        pdf, cdf = (f"({f} + {put(f, x=f'x - {gap}')})/2" for f in (pdf, cdf))
        mean = mean and f"{mean} + {gap}/2"
    lo, hi, inside = placed(base.lo), placed(base.hi), {"u": "(0, 1)"}
    facts: dict[str, tuple[str, str, dict[str, str]]]
    facts = {"density": ("pdf(x)", pdf, {}), "cdf": ("cdf(x)", cdf, {})}
    facts["hazard"] = ("hazard(x)", f"{pdf}/(1 - ({cdf}))", {})
    if mean:
        facts["mean"] = ("moment(1)", mean, {})
    if not mixed:
        facts["quantile"] = ("quantile(u)", placed(base.quantile), inside)
        facts["median"] = ("quantile(1/2)", placed(put(base.quantile, u="1/2")), {})
    if base.hi != "inf":
        facts["closed ends"] = ("cdf(x)", cdf, {"x": f"[{lo}, {hi}]"})
    definitions = [("pdf", pdf), ("cdf", cdf), ("cdf", cdf), ("sf", f"1 - ({cdf})")]
    given, formula = random.choice(definitions + ([] if mixed else [("quantile", placed(base.quantile))]))
    model = {"support": f"({lo}, {hi})", "parameters": {"a": "(1/2, 5)", "b": "(0, inf)"}, given: formula}
    name = random.choice(list(facts))
    claim = Claim(*facts[name], ("mixture" if mixed else "law", f"by its {given}", name), model)
    return claim, spoilt(claim, random)


def law_with_atom(random: Random) -> Twins:
    """A true value of a law with the mass w at its lower end, at its median, or at its upper end or inf."""
    base = random.choice([each for each in _LAWS if each.lo != "-inf"])
    pdf, cdf = (f"(1 - w)*({put(f, z='x')})" for f in (base.pdf, base.cdf))
    before, after = (put(base.quantile, u=level) for level in ("u/(1 - w)", "(u - w)/(1 - w)"))
    median = put(base.quantile, u="1/2")
    places = {
        "at the lower end": (base.lo, f"w + {cdf}", f"cases(u <= w, {base.lo}, {after})"),
        "at the upper end": (base.hi, cdf, f"cases(u < 1 - w, {before}, {base.hi})"),
        "at the median": (
            median,
            f"{cdf} + cases(x < {median}, 0, w)",
            f"cases(u <= (1 - w)/2, {before}, u <= (1 + w)/2, {median}, {after})",
        ),
    }
    where = random.choice(list(places))
    place, cdf, quantile = places[where]
    facts = {
        "density": ("pdf(x)", pdf, {}),
        "survival": ("sf(x)", f"1 - ({cdf})", {}),
        "hazard": ("hazard(x)", f"{pdf}/(1 - ({cdf}))", {}),
        "least of two": ("order_pdf(x, 1, 2)", f"2*(1 - ({cdf}))*{pdf}", {}),
        "quantile": ("quantile(u)", quantile, {"u": "(0, 1 - w)" if place == "inf" else "(0, 1)"}),
    }
    if place != "inf":
        facts["mean"] = ("moment(1)", f"w*({place}) + (1 - w)*({base.mean})", {})
    given, formula = random.choice([("pdf", pdf), ("cdf", cdf), ("sf", f"1 - ({cdf})")])
    model = {"support": f"({base.lo}, {base.hi})", "parameters": {"a": "(1/2, 5)", "w": "(0, 1)"}}
    name = random.choice(list(facts))
    steps = ("atom", where, f"by its {given}", name)
    claim = Claim(*facts[name], steps, {**model, "atoms": {place: "w"}, given: formula})
    return claim, spoilt(claim, random)
