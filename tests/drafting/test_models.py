"""Finding the manuscript's own distribution."""

import pytest


def paper(*steps):
    return "\n".join(f"{words} \\begin{{equation}}{formula}\\end{{equation}}" for words, formula in steps)


def failures(found):
    return {name for name, verdict in found.verdicts().items() if verdict != "holds"}


@pytest.mark.parametrize(
    ("text", "support", "parameters"),
    [
        (r"F(y\mid a)=y^a,\quad 0<y<1,\ a>0", "(0, 1)", {"a": "(0, inf)"}),
        (r"F(x)=1-(x_0/x)^a,\quad x\ge x_0,\ a,x_0>0", "(x_0, inf)", {"a": "(0, inf)", "x_0": "(0, inf)"}),
        (r"F(x)=x(1+c-cx),\quad x\in(0,1),\ |c|\le1", "(0, 1)", {"c": "(-1, 1)"}),
        (r"F(x)=\frac1{1+e^{m-x}},\quad x,m\in\mathbb R", "(-inf, inf)", {"m": "(-inf, inf)"}),
    ],
)
def test_support_and_ranges(drafted, text, support, parameters):
    model = drafted(paper(("The cdf is", text)))["models"]["proposed"]
    assert (model["support"], model["parameters"]) == (support, parameters)


def test_a_slip_in_the_cdf_is_one_finding(drafted):
    steps = [
        ("The cdf is", r"F(x)=1-(1+x)^{-a-1},\quad x,a>0."),
        ("The density is", r"f(x)=a(1+x)^{-a-1}."),
        ("The hazard is", r"h(x)=\frac a{1+x}."),
    ]
    assert failures(drafted(paper(*steps))) == {"eq-1"}


def test_a_slip_is_not_passed_on_to_a_formula_that_names_the_curve(drafted):
    steps = [
        ("The reliability is", r"R(t)=e^{at},\quad t,a>0."),
        ("The cdf is", r"F(t)=1-R(t)=1-e^{-at}."),
        ("The density is", "f(t)=ae^{-at}."),
    ]
    assert failures(drafted(paper(*steps))) == {"eq-1"}


def test_a_relative_next_to_the_definition_is_not_the_model(drafted):
    steps = [
        ("The cdf is", r"F(x)=1-e^{-ax},\quad x,a>0."),
        ("A series system of two has the reliability", "R(x)=e^{-2ax}."),
    ]
    assert "eq-2" in drafted(paper(*steps))["unchecked"]


def test_a_model_that_is_no_distribution_accuses_nothing(drafted):
    steps = [("The cdf is", r"F(x)=2-(1+x)^{-a},\quad x,a>0."), ("The quantile is", r"Q(u)=(1-u)^{-1/a}-1.")]
    found = drafted(paper(*steps))
    assert failures(found) == {"model/proposed"} and "not a distribution" in found.summary


def test_a_recalled_baseline_is_not_the_model(drafted):
    steps = [
        (r"\section{Introduction} The exponential has the cdf", r"F(x)=1-e^{-bx},\quad x,b>0,"),
        ("the density", "f(x)=be^{-bx}"),
        ("and the mean", "E(X)=2/b."),
        (r"\section{The model} The new (EE) distribution has the cdf", r"F(x)=(1-e^{-bx})^a,\quad a>0."),
        ("Its median is", r"M=-\frac1b\log(1-2^{-1/a})."),
    ]
    found = drafted(paper(*steps))
    assert "ee(a, b), from the cdf of equation (4)" in found.summary
    assert failures(found) == {"eq-3"}


def test_an_abbreviation_from_an_earlier_section_is_no_parameter(drafted):
    text = r"Write $\bar a=1-a$. \section{Model}" + paper(
        ("The survival function is", r"\bar G(x)=\frac{a}{e^x-\bar a},\quad x,a>0.")
    )
    assert list(drafted(text)["models"]["proposed"]["parameters"]) == ["a"]


def test_a_special_model_is_held_to_its_generator(drafted):
    steps = [
        ("For a baseline cdf $G$, the family has the cdf", r"F(x;a,\xi)=G(x;\xi)^a,\quad a>0,"),
        ("and the density", r"f(x)=a\,g(x;\xi)G(x;\xi)^{a-1}."),
        ("Its hazard is", r"h(x)=\frac{a\,g(x)G(x)^{a-1}}{1-G(x)^a}."),
        (r"\section{A member} With $G(x)=1-e^{-bx}$, $b>0$, the density is", "f(x)=abe^{-bx}(1-e^{-bx})^a."),
    ]
    found = drafted(paper(*steps))
    assert "baselines" in found["models"]["proposed"] and failures(found) == {"eq-4"}


def test_without_a_model_everything_is_a_stub(drafted):
    found = drafted(paper(("The mean is", r"\mu=1/a")))
    assert not found.claims and "not found" in found.summary and "0 of 1 converted" in found.summary
