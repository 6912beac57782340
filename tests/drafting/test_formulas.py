"""LaTeX mathematics to formulas."""

import pytest

from repro.drafting.atoms import atoms
from repro.drafting.formulas import Vocabulary
from repro.drafting.sources.document import Unreadable
from repro.language.printer import text


def read(latex):
    words = Vocabulary()
    return text(words.read(atoms(latex))), words.doubts


@pytest.mark.parametrize(
    ("latex", "formula"),
    [
        (r"2\alpha\beta x^{\beta-1}", "2*alpha*beta*x^(beta - 1)"),
        (r"\dfrac12 x^2y", "1/2*x^2*y"),
        (r"{a\,b\over c+1}", "a*b/(c + 1)"),
        (r"\sqrt[3]{x}\sqrt x", "x^(1/3)*sqrt(x)"),
        (r"\left\{1-\Bigl[a+b\Bigr]^2\right\}", "1 - (a + b)^2"),
        (r"\Big{(}1+x\Big{)}^{-a}", "(1 + x)^(-a)"),
        (r"\left|x-a\right|", "abs(x - a)"),
        (r"{n\choose k}\dbinom{a}{j}", "binomial(n, k)*binomial(a, j)"),
        (r"\sum_{j=0}^\infty\sum\limits_{k=0}^j a^jb^k+c", "sum(a^j*b^k, j = 0..inf, k = 0..j) + c"),
        (r"\sum_{i=1}^n\log x_i-n", "sum(log(x_i), x_i in sample) - n"),
        (r"\int_0^1 t^a\,\mathrm{d}t", "integral(t^a, t = 0..1)"),
        (r"nlog\alpha+2nln2", "n*log(alpha) + 2*n*log(2)"),
        (r"\log^2(x)+\exp\{-x\}", "log(x)^2 + exp(-x)"),
        (r"(a.b)^{2.5}", "(a*b)^2.5"),
        (r"\frac{\partial^2 g}{\partial a\partial b}", "diff(g, a, b)"),
        (r"\frac{\partial L^2}{\partial a^2}", "diff(L, a, a)"),
        ("λ−θ^2", "lambda - theta^2"),
        (r"\sin^{-1}(u)\qty{1-u}^2", "asin(u)*(1 - u)^2"),
        (r"\pdv{g}{a}{b}+\dv[2]{g}{a}", "diff(g, a, b) + diff(g, a, a)"),
        (r"(n-k)!\,k!", "factorial(n - k)*factorial(k)"),
    ],
)
def test_plain_notation_is_read_without_doubt(latex, formula):
    assert read(latex) == (formula, [])


@pytest.mark.parametrize("latex", ["a/bc", r"\log ax", r"\log(x)^2", r"\lambda(t)", r"\prod_{i=1}^n x_i a"])
def test_notation_with_two_readings_raises_a_doubt(latex):
    assert read(latex)[1]


@pytest.mark.parametrize(
    "latex",
    [
        "(a+b]",
        "{a",
        "a+",
        r"\log_{10}x",
        r"\log^{-1}x",
        "n!!",
        r"\text{a^2}",
        r"\sum_j a^j",
        r"\int x",
        r"a\pm b",
        "(" * 5000,
    ],
)
def test_what_has_no_certain_reading_is_refused(latex):
    with pytest.raises(Unreadable):
        read(latex)
