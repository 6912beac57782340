"""The functions of the language: their arguments, and their derivatives as formulas.

Each back end implements `CORE`, and a test holds it to this table. A function with `means` is written out
by `expand`, so that adding one takes nothing but its line here.
"""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Function:
    """`partials` maps an argument to the derivative by it; one that is missing is taken numerically."""

    arguments: str
    partials: dict[str, str] = field(default_factory=dict)
    means: str | None = None
    last_default: int | None = None

    @property
    def names(self) -> list[str]:
        return self.arguments.split(", ")


FUNCTIONS: dict[str, Function] = {
    "exp": Function("z", {"z": "exp(z)"}),
    "expm1": Function("z", {"z": "exp(z)"}),
    "log": Function("z", {"z": "1/z"}),
    "log1p": Function("z", {"z": "1/(1 + z)"}),
    "ln": Function("z", means="log(z)"),
    "sqrt": Function("z", {"z": "1/(2*sqrt(z))"}),
    "abs": Function("z", {"z": "sign(z)"}),
    "sign": Function("z", {"z": "0"}),
    "floor": Function("z", {"z": "0"}),
    "ceil": Function("z", means="-floor(-z)"),
    "min": Function("a, b", {"a": "(1 + sign(b - a))/2", "b": "(1 + sign(a - b))/2"}),
    "max": Function("a, b", {"a": "(1 + sign(a - b))/2", "b": "(1 + sign(b - a))/2"}),
    "sin": Function("z", {"z": "cos(z)"}),
    "cos": Function("z", {"z": "-sin(z)"}),
    "tan": Function("z", {"z": "1/cos(z)^2"}),
    "asin": Function("z", {"z": "1/sqrt(1 - z^2)"}),
    "acos": Function("z", {"z": "-1/sqrt(1 - z^2)"}),
    "atan": Function("z", {"z": "1/(1 + z^2)"}),
    "sinh": Function("z", {"z": "cosh(z)"}),
    "cosh": Function("z", {"z": "sinh(z)"}),
    "tanh": Function("z", {"z": "1/cosh(z)^2"}),
    "gamma": Function("z", {"z": "gamma(z)*polygamma(0, z)"}),
    "rgamma": Function("z", {"z": "-rgamma(z)*polygamma(0, z)"}),
    "loggamma": Function("z", {"z": "polygamma(0, z)"}),
    "digamma": Function("z", means="polygamma(0, z)"),
    "polygamma": Function("n, z", {"z": "polygamma(n + 1, z)"}),
    "factorial": Function("n", means="gamma(n + 1)"),
    "double_factorial": Function("n", means="2^(n/2)*gamma(n/2 + 1)*(2/pi)^((1 - cos(pi*n))/4)"),
    "beta": Function(
        "a, b",
        {
            "a": "beta(a, b)*(polygamma(0, a) - polygamma(0, a + b))",
            "b": "beta(a, b)*(polygamma(0, b) - polygamma(0, a + b))",
        },
    ),
    "binomial": Function("n, k"),
    "gamma_upper": Function("s, z", {"z": "-z^(s - 1)*exp(-z)"}),
    "gamma_lower": Function("s, z", {"z": "z^(s - 1)*exp(-z)"}),
    "beta_inc": Function("z, a, b", {"z": "z^(a - 1)*(1 - z)^(b - 1)"}),
    "erf": Function("z", {"z": "2*exp(-z^2)/sqrt(pi)"}),
    "erfc": Function("z", {"z": "-2*exp(-z^2)/sqrt(pi)"}),
    "erfinv": Function("z", {"z": "sqrt(pi)*exp(erfinv(z)^2)/2"}),
    "Phi": Function("z", {"z": "exp(-z^2/2)/sqrt(2*pi)"}),
    "Phi_inv": Function("u", {"u": "sqrt(2*pi)*exp(Phi_inv(u)^2/2)"}),
    "lambertw": Function(
        "z, branch", {"z": "exp(-lambertw(z, branch))/(1 + lambertw(z, branch))"}, last_default=0
    ),
    "zeta": Function("s, a", {"a": "-s*zeta(s + 1, a)"}, last_default=1),
    "polylog": Function("s, z", {"z": "polylog(s - 1, z)/z"}),
    "expint": Function("n, z", {"z": "-expint(n - 1, z)"}),
    "besseli": Function("v, z", {"z": "(besseli(v - 1, z) + besseli(v + 1, z))/2"}),
    "besselk": Function("v, z", {"z": "-(besselk(v - 1, z) + besselk(v + 1, z))/2"}),
    "hyp1f1": Function("a, b, z", {"z": "a/b*hyp1f1(a + 1, b + 1, z)"}),
    "hyp2f1": Function("a, b, c, z", {"z": "a*b/c*hyp2f1(a + 1, b + 1, c + 1, z)"}),
}

#: within(x, lo, hi, below, inside, above) is `inside` for lo <= x <= hi. It extends a model beyond its
#: support, where `inside` may have no value. Users cannot write it.
WITHIN = "within"
#: branch(a, b, less, equal, greater) is one of the last three, as a compares with b. It stands for `cases`.
BRANCH = "branch"
#: These take the value of one of their last three arguments, and the other two need have none.
SELECTORS = frozenset({WITHIN, BRANCH})
#: Functions that may jump, and those that may jump or have a corner.
JUMPS = SELECTORS | {"sign", "floor"}
ROUGH = JUMPS | {"abs", "min", "max"}

CORE = frozenset(name for name, function in FUNCTIONS.items() if function.means is None) | SELECTORS
CONSTANTS = ("pi", "euler", "inf")
