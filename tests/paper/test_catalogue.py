"""Each catalogue model against scipy.stats, or against its density written independently."""

import re
from fractions import Fraction
from math import exp, log
from pathlib import Path

import pytest
from scipy import integrate, stats

from repro.errors import Place
from repro.evaluation.arb import evaluate
from repro.language.tree import X
from repro.paper.load import load
from repro.paper.models import catalogue

HERE = Place("test")
DOCS = Path(__file__).parents[2] / "docs" / "catalogue.md"


class Density:
    def __init__(self, pdf):
        self.pdf = pdf

    def cdf(self, x):
        return integrate.quad(self.pdf, 0, x, epsabs=0, epsrel=1e-11)[0]


class Counts:
    def __init__(self, pmf):
        self.pmf, self.cdf = pmf, lambda x: sum(map(pmf, range(x + 1)))


class Unit:
    """The law of exp(-Y)."""

    def __init__(self, law):
        self.pdf, self.cdf = lambda x: law.pdf(-log(x)) / x, lambda x: law.sf(-log(x))


def power_lindley(alpha, beta):
    front = alpha * beta**2 / (beta + 1)
    return Density(lambda x: front * (1 + x**alpha) * x ** (alpha - 1) * exp(-beta * x**alpha))


def nadarajah_haghighi(shape, rate):
    return Density(lambda x: shape * rate * (1 + rate * x) ** (shape - 1) * exp(1 - (1 + rate * x) ** shape))


MODELS = {
    "exponential": lambda rate: stats.expon(scale=1 / rate),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "rayleigh": lambda sigma: stats.rayleigh(scale=sigma),
    "gamma": lambda shape, rate: stats.gamma(shape, scale=1 / rate),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=exp(mu)),
    "log_logistic": lambda shape, scale: stats.fisk(shape, scale=scale),
    "gompertz": lambda shape, rate: stats.gompertz(rate / shape, scale=1 / shape),
    "lindley": lambda theta: Density(lambda x: theta**2 / (theta + 1) * (1 + x) * exp(-theta * x)),
    "power_lindley": power_lindley,
    "lomax": lambda shape, scale: stats.lomax(shape, scale=scale),
    "burr_xii": lambda c, k, scale: stats.burr12(c, k, scale=scale),
    "dagum": lambda c, k, scale: stats.burr(c, k, scale=scale),
    "frechet": lambda shape, scale: stats.invweibull(shape, scale=scale),
    "inverse_gamma": lambda shape, scale: stats.invgamma(shape, scale=scale),
    "birnbaum_saunders": lambda shape, scale: stats.fatiguelife(shape, scale=scale),
    "half_normal": lambda sigma: stats.halfnorm(scale=sigma),
    "half_logistic": lambda scale: stats.halflogistic(scale=scale),
    "exponentiated_exponential": lambda alpha, rate: stats.exponweib(alpha, 1, scale=1 / rate),
    "exponentiated_weibull": lambda alpha, shape, scale: stats.exponweib(alpha, shape, scale=scale),
    "linear_failure_rate": lambda a, b: Density(lambda x: (a + b * x) * exp(-a * x - b * x * x / 2)),
    "nadarajah_haghighi": nadarajah_haghighi,
    "chen": lambda c, b: Density(lambda x: c * b * x ** (b - 1) * exp(x**b + c * (1 - exp(x**b)))),
    "generalized_gamma": lambda shape, power, scale: stats.gengamma(shape, power, scale=scale),
    "nakagami": lambda m, omega: stats.nakagami(m, scale=omega**0.5),
    "maxwell": lambda sigma: stats.maxwell(scale=sigma),
    "inverse_gaussian": lambda mu, shape: stats.invgauss(mu / shape, scale=shape),
    "inverse_exponential": lambda scale: stats.invgamma(1, scale=scale),
    "inverse_rayleigh": lambda scale: stats.invweibull(2, scale=scale),
    "inverse_lomax": lambda shape, scale: stats.betaprime(shape, 1, scale=scale),
    "burr_x": lambda alpha, scale: stats.exponweib(alpha, 2, scale=scale),
    "beta_prime": lambda a, b, scale: stats.betaprime(a, b, scale=scale),
    "half_cauchy": lambda scale: stats.halfcauchy(scale=scale),
    "makeham": lambda b, a, c: Density(
        lambda x: (c + a * exp(b * x)) * exp(a / b * (1 - exp(b * x)) - c * x)
    ),
    "quasi_lindley": lambda a, t: Density(lambda x: t * (a + t * x) * exp(-t * x) / (a + 1)),
    "power_generalized_weibull": lambda a, k, s: Density(
        lambda x: nadarajah_haghighi(a, 1).pdf((x / s) ** k) * k / s * (x / s) ** (k - 1)
    ),
    "modified_weibull": lambda a, b, c: Density(
        lambda x: a * (b + c * x) * x ** (b - 1) * exp(c * x - a * x**b * exp(c * x))
    ),
    "exponential_poisson": lambda c, b: Density(
        lambda x: c * b * exp(-c - b * x + c * exp(-b * x)) / (1 - exp(-c))
    ),
    "unit_beta": stats.beta,
    "unit_kumaraswamy": lambda a, b: Density(lambda x: a * b * x ** (a - 1) * (1 - x**a) ** (b - 1)),
    "topp_leone": lambda v: Density(lambda x: 2 * v * (1 - x) * (2 * x - x * x) ** (v - 1)),
    "unit_power": stats.powerlaw,
    "unit_weibull": lambda a, b: Unit(stats.weibull_min(b, scale=a ** (-1 / b))),
    "unit_gamma": lambda shape, rate: Unit(stats.gamma(shape, scale=1 / rate)),
    "unit_gompertz": lambda a, b: Unit(stats.gompertz(a, scale=1 / b)),
    "unit_lindley": lambda t: Density(lambda x: t * t / (1 + t) / (1 - x) ** 3 * exp(-t * x / (1 - x))),
    "logit_normal": lambda mu, sigma: stats.johnsonsb(-mu / sigma, 1 / sigma),
    "normal": stats.norm,
    "logistic": stats.logistic,
    "gumbel": stats.gumbel_r,
    "laplace": stats.laplace,
    "cauchy": stats.cauchy,
    "student_t": stats.t,
    "skew_normal": stats.skewnorm,
    "uniform": lambda a, b: stats.uniform(a, b - a),
    "pareto": lambda shape, scale: stats.pareto(shape, scale=scale),
    "power_function": lambda shape, scale: stats.powerlaw(shape, scale=scale),
    "shifted_weibull": stats.weibull_min,
    "generalized_pareto": lambda xi, scale: stats.genpareto(xi, scale=scale),
    "extreme_value": lambda xi, mu, sigma: stats.genextreme(-xi, mu, sigma),
    "poisson": stats.poisson,
    "geometric_count": lambda p: stats.geom(p, loc=-1),
    "negative_binomial": stats.nbinom,
    "binomial": stats.binom,
    "discrete_weibull": lambda q, b: Counts(lambda k: q ** (k**b) - q ** ((k + 1) ** b)),
    "poisson_lindley": lambda t: Counts(
        lambda k: (t * stats.nbinom.pmf(k, 1, t / (t + 1)) + stats.nbinom.pmf(k, 2, t / (t + 1))) / (t + 1)
    ),
    "logarithmic": stats.logser,
    "zeta": stats.zipf,
}
#: Parameters for the models whose ranges do not take the usual ones.
NUMBERS = {
    "uniform": [(-0.4, 1.2), (0.1, 3)],
    "generalized_pareto": [(0.4, 1.3), (0, 1.3), (-0.7, 1.3)],
    "extreme_value": [(0.9, 2, 1.3), (0, 2, 1.3), (-0.7, 0.2, 1.3)],
    "binomial": [(7, 0.3), (2, 0.6)],
    "zeta": [(1.7,), (3,)],
    **dict.fromkeys(["geometric_count", "discrete_weibull", "logarithmic"], [(0.3, 1.4), (0.8, 0.6)]),
    "negative_binomial": [(1.7, 0.6), (3, 0.2)],
}

# The cdf of each generator at u = G(x), from what it means where that gives a second route.
GENERATORS = {
    "exponentiated": lambda u, alpha: stats.powerlaw.cdf(u, alpha),
    "marshall_olkin": lambda u, alpha: stats.fisk.cdf(u / (1 - u), 1, scale=alpha),
    "geometric": lambda u, p: sum(stats.geom.pmf(n, 1 - p) * (1 - (1 - u) ** n) for n in range(1, 120)),
    "kumaraswamy": lambda u, a, b: stats.beta.cdf(u**a, 1, b),
    "beta": lambda u, a, b: stats.beta.cdf(u, a, b),
    "transmuted": lambda u, weight: (1 + weight) * u - weight * u * u,
    "odd_generalized_exponential": lambda u, a, rate: stats.exponweib.cdf(u / (1 - u), a, 1, scale=1 / rate),
}


def value(tree, model, numbers, x):
    point = {name: Fraction(str(v)) for name, v in zip([*model.parameters, "x"], [*numbers, x], strict=True)}
    return float(evaluate(tree, point, digits=15))


def test_every_entry_is_tested_titled_and_documented():
    assert set(catalogue().own) == MODELS.keys() | GENERATORS.keys()
    page = DOCS.read_text(encoding="utf-8")
    for name in catalogue().own:
        model = catalogue().get(name, HERE)
        assert model.title
        assert re.search(rf"\| `{name}` \|.*`{re.escape(model.definition.text)}`", page)


@pytest.mark.parametrize("name", MODELS)
def test_model(name):
    model = catalogue().get(name, HERE)
    for numbers in NUMBERS.get(name, [(1.7, 0.6, 2.3), (0.8, 1.4, 0.5)]):
        numbers = numbers[: len(model.parameters)]
        truth = MODELS[name](*numbers)
        for x in (
            (0, 1, 4) if model.law.discrete else (0.15, 0.9, 0.55 if "(0, 1)" in model.support.text else 2.6)
        ):
            pdf, cdf = (value(model.law.at(which, X), model, numbers, x) for which in ("pdf", "cdf"))
            assert pdf == pytest.approx((truth.pmf if model.law.discrete else truth.pdf)(x), rel=1e-9, abs=0)
            assert cdf == pytest.approx(truth.cdf(x), rel=1e-8, abs=0)


@pytest.mark.parametrize("name", GENERATORS)
def test_generator_on_each_baseline(name):
    for model in catalogue().variants(name, HERE):
        count = len(catalogue().get(model.baseline, HERE).parameters)
        own, base = (0.6, 1.8)[: len(model.parameters) - count], (1.3, 2.2)[:count]
        for x in (0.2, 1.1):
            truth = GENERATORS[name](MODELS[model.baseline](*base).cdf(x), *own)
            assert value(model.law.cdf, model, own + base, x) == pytest.approx(truth, rel=1e-9)


def test_the_documented_models_load(tmp_path):
    blocks = re.findall(r"```toml\n(\[models.*?)```", DOCS.read_text(encoding="utf-8"), re.DOTALL)
    (tmp_path / "paper.toml").write_text("format = 1\n" + "\n".join(blocks), encoding="utf-8")
    models = load(tmp_path).models
    assert list(models["kumaraswamy_weibull"][0].parameters) == ["a", "b", "shape", "scale"]
    (restated,) = models["weibull_rate"]
    assert value(restated.law.sf, restated, (2, 0.5), 3) == pytest.approx(exp(-4.5))
