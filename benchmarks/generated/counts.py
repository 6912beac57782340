"""Known laws on the whole numbers, shifted, and what then follows for them."""

from __future__ import annotations

from random import Random

from benchmarks.generated.claim import Claim, Twins, put, spoilt

#: The greatest value, and the mass, the cdf and the mean of a law of k = 0, 1, ...
_LAWS = [
    ("inf", "(1 - p)*p^k", "1 - p^(k + 1)", "p/(1 - p)"),
    ("inf", "exp(-9*p)*(9*p)^k/k!", "gamma_upper(k + 1, 9*p)/k!", "9*p"),
    ("inf", "4/((k + 1)*(k + 2)*(k + 3))", "1 - 2/((k + 2)*(k + 3))", "1"),
    ("inf", "(k + 1)*(1 - p)^2*p^k", "1 - p^(k + 1)*(k + 2 - p*(k + 1))", "2*p/(1 - p)"),
    ("n", "1/(n + 1)", "(k + 1)/(n + 1)", "n/2"),
    ("n", "(1 - p)*p^k/(1 - p^(n + 1))", "(1 - p^(k + 1))/(1 - p^(n + 1))", None),
    ("n", "2*(k + 1)/((n + 1)*(n + 2))", "(k + 1)*(k + 2)/((n + 1)*(n + 2))", "2*n/3"),
]


def count_law(random: Random) -> Twins:
    """A true value of m + K."""
    (top, mass, below, mean), m = random.choice(_LAWS), random.choice(["0", "1", "-7", "1000", "n"])
    k, inside = put("x - m", m=m), {"k": f"0..{top}"}
    pmf, cdf, at = put(mass, k=k), put(below, k=k), put("k + m", m=m)
    facts = {
        "mass": ("pmf(x)", pmf, {}),
        "cdf": ("cdf(x)", cdf, {}),
        "cdf between values": (f"cdf({at} + p)", below, inside),
        "hazard": ("hazard(x)", f"({pmf})/(1 - ({cdf}) + {pmf})", {}),
        "quantile": (f"quantile({below} - p*({mass}))", at, inside),
        "quantile at a jump": (f"quantile({below})", at, {"k": f"0..min({top}, 6)"}),
        "greatest of two": ("order_pdf(x, 2, 2)", f"({cdf})^2 - ({cdf} - {pmf})^2", {}),
    }
    if mean:
        facts["mean"] = ("moment(1)", f"{mean} + ({m})", {})
    given, formula = random.choice([("pmf", pmf), ("cdf", cdf), ("sf", f"1 - ({cdf})")])
    support = f"{m}..{top if top == 'inf' else f'{m} + {top}'}"
    model = {"support": support, "parameters": {"p": "(0, 1)", "n": "1..9"}, given: formula}
    name = random.choice(list(facts))
    claim = Claim(*facts[name], ("count law", f"by its {given}", name), model)
    return claim, spoilt(claim, random)
