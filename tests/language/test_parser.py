from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repro.language.expand import Scope, expand
from repro.language.parser import FormulaError, parse, read
from repro.language.printer import text
from repro.language.tree import Bin, Call, Diff, Integral, Limit, Name, Neg, Num, OverSample, Product, Sum

NAMES = st.sampled_from(["x", "a", "lambda", "α", "gamma", "j", "t_1"])
LEAVES = NAMES.map(Name) | st.builds(
    lambda digits, power: Num(digits * Fraction(10) ** power), st.integers(0, 999), st.integers(-14, 14)
)


def branches(trees):
    return st.one_of(
        st.builds(Bin, st.sampled_from("+-*/^"), trees, trees),
        st.builds(Neg, trees),
        st.builds(Call, st.sampled_from(["exp", "gamma", "factorial", "pdf"]), st.tuples(trees)),
        st.builds(Call, st.just("cdf"), st.tuples(trees), st.tuples(st.tuples(NAMES, trees)), st.just("lg")),
        *(st.builds(kind, trees, NAMES, trees, trees) for kind in (Sum, Product)),
        st.builds(Integral, trees, NAMES, trees, trees, st.none()),
        st.builds(Diff, trees, NAMES),
        st.builds(Limit, trees, NAMES, trees, st.sampled_from([1, -1])),
        st.builds(OverSample, trees, NAMES, st.sampled_from("+*")),
    )


@settings(max_examples=300)
@given(st.recursive(LEAVES, branches, max_leaves=12))
def test_printing_then_parsing_gives_the_same_tree(tree):
    assert parse(text(tree)) is tree


TOKENS = (
    "( ) [ ] , .. . = <= + - * / ^ ** ! ² ⁻ x a 1 0.5 1e9 inf sum( integral( diff( E( pdf( limit( in sample"
)


@settings(max_examples=500)
@given(st.lists(st.sampled_from(TOKENS.split()) | st.characters(), max_size=12).map("".join))
def test_any_text_gives_a_tree_or_an_error_with_a_caret(source):
    try:
        formula = read(source)
        expand(formula, Scope(("a",), ("x",)))
    except FormulaError as error:
        assert str(error).endswith("^") and 0 <= error.offset <= len(source)
    else:
        assert parse(text(formula.tree)) is formula.tree


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("-x^2", "-(x^2)"),
        ("a^b^c", "a^(b^c)"),
        ("a**b", "a^b"),
        ("a^-b*c", "(a^(-b))*c"),
        ("a/b/c", "(a/b)/c"),
        ("a − b×c", "a - b*c"),
        ("x² + x⁻¹", "x^2 + x^(-1)"),
        ("[a + b]*(j + 1)!", "(a + b)*factorial(j + 1)"),
        ("1e-3", "0.001"),
        ("sum(j*k, j = 0..inf, k = 0..j)", "sum(sum(j*k, k = 0..j), j = 0..∞)"),
        ("a ≤ b", "a <= b"),
    ],
)
def test_spellings(typed, meant):
    assert parse(typed) is parse(meant)


def test_decimals_are_exact():
    assert parse("0.1").value == Fraction(1, 10)


@pytest.mark.parametrize(
    ("source", "cause", "offset"),
    [
        ("1 + 2x", "write '2*x'", 5),
        ("(a + b)(c)", "write ')*('", 7),
        ("exp(x", "never closed", 3),
        ("x)", "closes nothing", 1),
        ("x +", "ends too soon", 3),
        ("a = b = c", "two formulas", 6),
        ("a $ b", "unexpected character '$'", 2),
        ("sum(j, j)", "sum(term, j = 0..inf)", 0),
        ("(" * 5000 + "x" + ")" * 5000, "limit of 100", 100),
        ("(" * 50_000, "limit of 20,000 characters", 0),
        ("1e99999", "past the limit", 0),
        ("-" * 5000 + "x", "nested deeper", 4600),
    ],
    ids=lambda value: str(value)[:20],
)
def test_errors_say_where_and_why(source, cause, offset):
    with pytest.raises(FormulaError) as caught:
        read(source)
    assert cause in caught.value.cause
    assert caught.value.offset == offset
