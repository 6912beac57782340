"""Each catalogue model against scipy.stats, or against its density written independently."""

import re
from fractions import Fraction
from math import exp
from pathlib import Path

import pytest
from scipy import integrate, stats

from repro.errors import Place
from repro.evaluation.arb import evaluate
from repro.paper.load import load
from repro.paper.models import catalogue

HERE = Place("test")
DOCS = Path(__file__).parents[2] / "docs" / "catalogue.md"


class Density:
    def __init__(self, pdf):
        self.pdf = pdf

    def cdf(self, x):
        return integrate.quad(self.pdf, 0, x, epsabs=0, epsrel=1e-11)[0]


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
@pytest.mark.parametrize("numbers", [(1.7, 0.6, 2.3), (0.8, 1.4, 0.5)])
def test_model(name, numbers):
    model = catalogue().get(name, HERE)
    numbers = numbers[: len(model.parameters)]
    truth = MODELS[name](*numbers)
    for x in (0.15, 0.9, 2.6):
        assert value(model.law.pdf, model, numbers, x) == pytest.approx(truth.pdf(x), rel=1e-9, abs=0)
        assert value(model.law.cdf, model, numbers, x) == pytest.approx(truth.cdf(x), rel=1e-8, abs=0)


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
