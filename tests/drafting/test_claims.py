"""What a formula is taken to say. The last equation of each text is the one under test."""

import pytest

EXP = r"e^{-\lambda x^\beta}"
MEAN = r"\lambda^{-1/\beta}\Gamma(1+1/\beta)"
VARIANCE = r"\lambda^{-2/\beta}[\Gamma(1+2/\beta)-\Gamma^2(1+1/\beta)]"
LOGLIK = r"n\log(\beta\lambda)+(\beta-1)\sum_{i=1}^n\log x_i-\lambda\sum_{i=1}^nx_i^\beta"


def equation(words, formula, after=""):
    return f"{words}\n$$ {formula} \\eqno(9) $$\n{after}"


#: The words, a true formula, the left side that it gets, and a slip that must then be found.
CONVERTED = [
    ("The reliability is", r"R(t)=e^{-\lambda t^\beta}", "sf(x)", ("-", "-2")),
    ("The failure rate is", r"r(x)=\beta\lambda x^{\beta-1}", "hazard(x)", ("-1", "+1")),
    ("The hazard is", r"h(x)=\beta.\lambda.x^{\beta-1}", "hazard(x)", ("-1", "+1")),
    ("The quantile is", r"x_p=[-\log(1-p)/\lambda]^{1/\beta}", "quantile(p)", ("1-p", "p")),
    ("The raw moments are", r"\mu_r'=\lambda^{-r/\beta}\Gamma(1+r/\beta)", "moment(r)", ("-r", "r")),
    (rf"As $\mu_1'={MEAN}$, we get", rf"\mu_2={VARIANCE}", "central_moment(2)", ("]", "+1]")),
    (r"When $\beta=1$,", r"E(X)=\frac1\lambda", "moment(1)", ("frac1", "frac2")),
    (r"For $\beta=1$ it is", r"M_X(t)=\frac\lambda{\lambda-t},\ t<\lambda", "mgf(t)", ("-t", "+t")),
    (
        "Its density is",
        r"f_{1:n}(x)=n\beta\lambda x^{\beta-1}e^{-n\lambda x^\beta}",
        "order_pdf",
        ("{-n", "{-"),
    ),
    (
        r"We set $\lambda=1$. The hazard is",
        r"h(x)=\beta x^{\beta-1}I_{(0,\infty)}(x)",
        "hazard(x)",
        ("-1", "+1"),
    ),
    ("The log-likelihood is", rf"\ell={LOGLIK}", "loglik", ("-1", "+1")),
    ("The negative log-likelihood is", rf"\ell=-[{LOGLIK}]", "-loglik", ("-1", "+1")),
    (
        "Up to a constant, the log-likelihood is",
        r"\ell=n\log(\beta\lambda)+\beta\sum\log x_i-\lambda\sum x_i^\beta",
        "1*diff(loglik",
        (r"-\lambda", r"+\lambda"),
    ),
    (
        "Then",
        r"\frac{\partial\ell}{\partial\lambda}=\frac n\lambda-\sum x_i^\beta=0",
        "diff(loglik",
        ("-", "+"),
    ),
    (
        "The density has the slope",
        rf"f'(x)=\beta\lambda x^{{\beta-2}}{EXP}(\beta-1-\beta\lambda x^\beta)",
        "diff(pdf(x), x)",
        ("-1-", "+1-"),
    ),
    (
        "The survival function is",
        rf"S(x)=\begin{{cases}}{EXP}&\beta\ne1\\e^{{-\lambda x}}&\beta=1\end{{cases}}",
        "sf(x)",
        (EXP, r"e^{-\lambda\beta x}"),
    ),
]


@pytest.mark.parametrize(("words", "formula", "left", "slip"), CONVERTED, ids=[c[0] for c in CONVERTED])
def test_a_true_formula_holds_and_a_slip_in_it_is_found(drafted, words, formula, left, slip):
    true = drafted(equation(words, formula), weibull=True)
    assert true.claims["eq-9"]["printed"].startswith(left)
    assert true.verdict("eq-9") == "holds"
    slipped = drafted(equation(words, formula.replace(*slip, 1)), weibull=True)
    assert slipped.verdict("eq-9") == "fails"


#: Each is right in its own terms, and false if it is read in the usual way.
TRAPS = [
    ("Now consider", r"h(x)=\beta-1-\lambda x^\beta"),
    ("The geometric mean is", r"\mu=\lambda^{-1/\beta}e^{\Gamma'(1)/\beta}"),
    ("The average log-likelihood is", rf"\ell=\frac1n[{LOGLIK}]"),
    (
        "The Shannon entropy in bits is",
        r"H(X)=[1-\Gamma'(1)(1-1/\beta)-\log(\beta\lambda^{1/\beta})]/\log(2)",
    ),
    ("Its discrete form has", rf"f(x)={EXP}-e^{{-\lambda(x+1)^\beta}},\quad x=0,1,2,\ldots"),
    ("The Mills ratio is", r"m(x)=\frac{x^{1-\beta}}{\beta\lambda}"),
    ("Let $Y=1/X$. Its moments are", r"E(Y^r)=\lambda^{r/\beta}\Gamma(1-r/\beta)"),
    ("A series system of two has the reliability", r"R(x)=e^{-2\lambda x^\beta}"),
    ("The inverse of the survival function is", r"Q(v)=[-\log(v)/\lambda]^{1/\beta}"),
    ("The mean of the exponential model is", r"\mu=1/\lambda"),
    (r"Let $Y$ have the rate $2\lambda$. Then", r"\frac{f_X(x)}{f_Y(x)}=\frac12e^{\lambda x^\beta}"),
    (
        "Only the last unit is censored. We get",
        r"\frac{\partial\ell}{\partial\lambda}=\frac{n-1}\lambda-\sum x_i^\beta",
    ),
    ("The hazard is", r"h(x)=\beta\lambda x^\beta/x\lambda^0\beta"),
    ("The hazard is", r"h(x)=\beta\lambda,\ \ x^{\beta-1}"),
]


@pytest.mark.parametrize(("words", "formula"), TRAPS, ids=[trap[0] for trap in TRAPS])
def test_a_doubtful_formula_becomes_a_stub_with_its_source_and_line(drafted, words, formula):
    found = drafted(equation(words, formula), weibull=True)
    assert "eq-9" not in found.claims and "eq-9" in found["unchecked"]
    assert "# STUB, line 8: " in found.text and formula in found.text
    assert "1 stub\n" in found.summary


@pytest.mark.parametrize(
    ("words", "formula"),
    [
        (
            "We have",
            rf"m(x)=E(X\mid X>x)=\frac{{\Gamma(1+1/\beta,\lambda x^\beta)}}{{\lambda^{{1/\beta}}{EXP}}}",
        ),
        ("So", r"\frac{\partial\ell}{\partial\lambda}=n-\lambda\sum x_i^\beta=0"),
        ("The cdf obeys", r"F(x)^\beta=\sum_{j=0}^\beta\binom\beta j(-1)^je^{-j\lambda x^\beta}"),
        (
            r"Suppose that $\beta<1$. It follows from this that",
            r"S(x)=(1-\beta)\sum_{j=0}^\infty\beta^j" + EXP,
        ),
    ],
)
def test_a_formula_is_judged_in_the_sense_that_the_text_gives_it(drafted, words, formula):
    found = drafted(equation(words, formula), weibull=True)
    assert found.verdict("eq-9") == "holds"


def test_a_stub_keeps_the_right_side_that_was_read(drafted):
    found = drafted(equation("Also", r"\rho=\frac{\beta}{1+\lambda}"), weibull=True)
    assert '# printed = "... = beta/(1 + lambda)"' in found.text


def test_text_that_looks_garbled_by_ocr_is_not_accused(drafted):
    text = equation("The hazard is", r"h(x)=\beta\lambda\frac{x^\beta}{x^\beta}")
    assert "eq-9" in drafted(text, weibull=True).claims
    assert "garbled" in drafted(text, ".md", weibull=True)["unchecked"]["eq-9"]
