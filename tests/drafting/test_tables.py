"""Data listings and tables of fits."""

import numpy as np
import pytest
from scipy import stats

VALUES = ["0.4", "0.7", "0.9", "1.1", "1.4", "1.6", "1.9", "2.3", "2.8", "3.4", "4.1", "5.6"]
X = np.array(VALUES, dtype=float)
DATA = f"The data are 12 failure times: {', '.join(VALUES)}.\n"


def values(found):
    return [listing["values"].replace(",", " ").split() for listing in found["data"].values()]


@pytest.mark.parametrize(
    "listing",
    [
        ", ".join(VALUES[:-1]) + " and 5.6.",
        "$" + r",\ ".join(VALUES) + "$.",
        rf"\({','.join(VALUES[:10])}\), \({','.join(VALUES[10:])}\).",
        r"\begin{tabular}{cccccc}" + "&".join(VALUES[:6]) + r"\\" + "&".join(VALUES[6:]) + r"\end{tabular}",
    ],
)
def test_a_listing_is_read_whole(drafted, listing):
    found = drafted(f"The data are 13 failure times: {listing}")
    assert values(found) == [VALUES] and found["data"]["data1"]["n"] == 13


def test_a_listing_with_a_space_after_every_character(drafted):
    assert values(drafted(f"The data are ${' '.join(','.join(VALUES))}$ .", ".md")) == [VALUES]


@pytest.mark.parametrize(
    "listing",
    [
        ", ".join(VALUES) + r", \ldots, 9.9.",
        ", ".join(VALUES) + "(3), 7.1, 7.2.",
        ", ".join(VALUES) + ", l.5, 7.2.",
        ", ".join(VALUES) + "\n\nJournal of Tests\n\n" + ", ".join(VALUES),
        "15, 20, 90, 110, 300, 450, 800, 950, 1,200, 1,350.",
        "; ".join(VALUES).replace(".", ","),
        "of sizes $n = 10, 20, 30, 50, 75, 100, 150, 200, 300, 500$.",
    ],
)
def test_a_broken_listing_is_never_read_in_part(drafted, listing):
    assert not values(drafted(f"The data are {listing}"))


def row(label, estimates, law):
    neg2 = -2 * law.logpdf(X).sum()
    return f"{label} & {estimates} & {neg2:.3f} & {neg2 + 2 * estimates.count('='):.3f} \\\\\n"


def table(*rows):
    return r"\begin{tabular}{llrr} Model & MLEs & $-2\log L$ & AIC \\" + "".join(rows) + r"\end{tabular}"


def test_rows_are_tied_to_models_by_their_likelihood(drafted):
    rows = [
        row("W", r"$\beta=1.5$ (0.3), $\lambda=0.25$ (0.1)", stats.weibull_min(1.5, scale=4 ** (1 / 1.5))),
        row("Gamma", r"$k=2.2$, $\theta=0.98$", stats.gamma(2.2, scale=0.98)),
        row("ELx", "$a=2.0$, $b=9.0$, $c=11.0$", ExponentiatedLomax()),
        row("Lognormal", r"$\mu=0.5$, $\sigma=0.7$", stats.expon()),
    ]
    found = drafted(DATA + table(*rows), weibull=True)
    (fits,) = found["tables"]
    own, gamma, generated, unknown = fits["rows"]
    assert fits["data"] == "data1" and own["se"] == {"beta": "0.3", "lambda": "0.1"}
    assert found["models"][gamma["model"]]["fix"] == {"shape": "k", "rate": "1/theta"}
    assert found["models"][generated["model"]]["baselines"] == ["lomax"]
    assert "model" not in unknown and unknown["k"] == 2


class ExponentiatedLomax:
    def logpdf(self, x):
        base = stats.lomax(9, scale=11)
        return np.log(2 * base.pdf(x) * base.cdf(x))


def test_a_table_is_not_held_to_data_that_it_does_not_fit(drafted):
    rescaled = row("Proposed", r"$\beta=1.5$, $\lambda=250.0$", stats.weibull_min(1.5, scale=2.5))
    (fits,) = drafted(DATA + table(rescaled), weibull=True)["tables"]
    assert "data" not in fits and "model" not in fits["rows"][0]


@pytest.mark.parametrize(
    ("caption", "estimate", "se"),
    [
        ("Fits", "$0.5_{(0.14)}$", {"rate": "0.14"}),
        ("Fits", r"$0.5 \pm 0.28$", None),
        ("Fits", "0.5 (0.22, 0.78)", None),
        ("Fits, with variances", "0.5 (0.02)", None),
    ],
)
def test_only_standard_errors_are_taken_for_them_and_a_rank_is_no_p_value(drafted, caption, estimate, se):
    text = f"Table 1: {caption}\n\n|Model|λ|ℓ|KS|\n|Exp|{estimate}|-21.42|0.2 (1)|\n"
    (row,) = drafted(DATA + text, ".md")["tables"][0]["rows"]
    assert (row["estimates"], row.get("se"), row.get("ks_p")) == ({"rate": "0.5"}, se, None)


def test_estimates_by_another_method_are_not_held_to_the_maximum(drafted):
    assert not drafted(DATA + "Table 1: Moment estimates\n\n|Model|λ|ℓ|\n|Exp|0.5|-21.42|\n", ".md")["tables"]


def test_a_markdown_table_with_errors_in_a_row_of_their_own(drafted):
    loglik = stats.expon(scale=2).logpdf(X).sum()
    text = (
        f"| Model | λ | ℓ | AIC |\n|--|--|--|--|\n| **Exp** | 5.0×10<sup>−1</sup> | −{-loglik:.2f} | 44.8 |\n"
    )
    (fits,) = drafted(f"{DATA}\nTable 3: Fits\n\n{text}| | (0.14) | | |\n", ".md")["tables"]
    assert fits["id"] == "table-3"
    assert (fits["rows"][0]["estimates"], fits["rows"][0]["se"]) == ({"rate": "5.0e-1"}, {"rate": "0.14"})
