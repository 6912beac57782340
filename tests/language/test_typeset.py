import re
from xml.etree import ElementTree

import pytest

from repro.language.boxes import Shape, descendants, has_shape, symbols
from repro.language.changes import marked, marked_once
from repro.language.functions import FUNCTIONS, WITHIN
from repro.language.latex import latex
from repro.language.mathml import mathml, wrapping_mathml
from repro.language.parser import parse
from repro.language.tree import Name, call
from repro.language.typeset import typeset


def box(formula):
    return typeset(parse(formula))


def marks(layout):
    found = (part for part in descendants(layout) if has_shape(part, Shape.MARKED))
    return ["".join(symbol.text for symbol in symbols(part)) for part in found]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("a - (b - c)", "a-(b-c)"),
        ("a - b - c", "a-b-c"),
        ("-x^2", "-x^{2}"),
        ("(-x)^2", "(-x)^{2}"),
        ("(a^b)^c", "(a^{b})^{c}"),
        ("a^b^c", "a^{b^{c}}"),
        ("a*(-b)", "a(-b)"),
        ("2*3", r"2\cdot3"),
        ("2*(1/3)", r"2\cdot\frac{1}{3}"),
        ("(a/b)^c", r"\left(\frac{a}{b}\right)^{c}"),
        ("x^(1/(a*b))", "x^{1/(ab)}"),
        ("x^(1/a*b)", "x^{(1/a)b}"),
        ("log(x)^2", r"[\log(x)]^{2}"),
        ("exp(x)^2", r"(\mathrm{e}^{x})^{2}"),
        ("(n - 1)!", "(n-1)!"),
        ("sum(j, j = 0..n)*a", r"\left(\sum_{j=0}^{n}j\right)a"),
        ("sum(j + a, j = 0..inf)", r"\sum_{j=0}^{\infty}(j+a)"),
        ("integral(y, y = 0..t)", r"\int_{0}^{t}y\mathrm{d}y"),
        ("diff(loglik, alpha, alpha)", r"\frac{\partial^{2}\ell}{\partial\alpha^{2}}"),
        ("gamma*gamma(lambda)", r"\gamma\Gamma(\lambda)"),
        ("order_moment(r, i, n) <= theta_1", r"\mathrm{E}[X_{i:n}^{r}]\le\theta_{1}"),
        ("long_name + 1e-30", r"\mathrm{long\_name}+10^{-30}"),
    ],
)
def test_a_formula_keeps_its_meaning_on_the_page(formula, expected):
    assert re.sub(r"\\,| ", "", latex(box(formula))) == expected


def test_a_let_hides_the_function_of_its_name():
    assert latex(typeset(parse("beta(a, b)"), own=["beta"])).startswith(r"\beta")
    assert latex(box("beta(a, b)")).startswith(r"\mathrm{B}")


@pytest.mark.parametrize("name", sorted(set(FUNCTIONS) - {WITHIN}))
def test_each_function_gives_well_formed_mathml_with_all_its_arguments(name):
    letters = "pqrstu"[: len(FUNCTIONS[name].names)]
    root = ElementTree.fromstring(mathml(typeset(call(name, *map(Name, letters)))))
    assert set(letters) <= {element.text for element in root.iter("mi")}


def test_a_long_formula_breaks_into_lines_and_loses_nothing():
    layout = box("f < " + " + ".join(f"a{index}*exp(b*x^2/2)" for index in range(12)))
    pieces = [ElementTree.fromstring(piece) for piece in wrapping_mathml(layout).split("<wbr>")]
    assert len(pieces) > 5
    whole = ElementTree.fromstring(mathml(layout))
    assert [text for piece in pieces for text in piece.itertext()] == list(whole.itertext())


@pytest.mark.parametrize(
    ("before", "after", "removed", "added"),
    [
        ("a + b*x", "a - b*x", ["+"], ["−"]),
        ("(a + b*x^2/2)^c", "(a*x + b*x^2/2)^c", [], ["x"]),
        ("exp(-H(x))", "exp(-H(x)^a)", [], ["a"]),
        ("c*sum(j*x, j = 0..n)", "sum(j*x, j = 0..n)", ["c"], []),
        ("n/(1 + t)", "n/(1 + a)", ["t"], ["a"]),
        ("a*b", "a*b", [], []),
    ],
)
def test_only_what_changes_is_marked(before, after, removed, added):
    old, new = marked(box(before), box(after))
    assert (marks(old), marks(new)) == (removed, added)
    assert (symbols(old), symbols(new)) == (symbols(box(before)), symbols(box(after)))


def test_many_marks_can_be_joined_into_one():
    after = box("f = p + x + q")
    assert marks(marked_once(marked(box("f = a + x + b"), after)[1], after)) == ["p+x+q"]
