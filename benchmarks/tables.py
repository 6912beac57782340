"""False alarms on honest tables, and slips caught in the right cell.

    python -m benchmarks.tables [--tables N] [--seed N]

Each table fits two or three families to a drawn sample with SciPy alone, and prints the results rounded or
cut short, in one of the ways that papers do. Then one cell is altered by more than the rounding of the
estimates explains. Exits 1 on a false alarm, or a slip that is missed or blamed on another cell.
"""

from __future__ import annotations

import argparse
import sys
from collections import Counter
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass
from decimal import ROUND_DOWN, ROUND_HALF_UP, Context, Decimal
from itertools import product
from typing import Any

import numpy as np
from scipy import special, stats

from benchmarks.families import FAMILIES, Array, Family, paper_of
from repro.checks import Check
from repro.tables.table import check_table

#: The sample is drawn from the first family. The second, where it is smaller, is tested against it.
LINEUPS = [
    ("weibull", "exponential", "log_logistic"),
    ("gamma", "exponential", "weibull"),
    ("lognormal", "gamma"),
    ("lindley", "weibull", "lognormal"),
    ("gompertz", "weibull"),
    ("log_logistic", "lognormal", "weibull"),
    ("burr", "log_logistic"),
    ("exponentiated_weibull", "weibull", "exponential"),
    ("weibull_geometric", "weibull"),
    ("transmuted_weibull", "weibull", "gamma"),
    ("beta", "kumaraswamy"),
    ("kumaraswamy", "beta", "weibull"),
    ("gumbel", "skew_normal"),
    ("beta_exponential", "gamma"),
    ("kumaraswamy_weibull", "weibull"),
]
_FORMS = {"loglik": 1, "neg_loglik": -1, "neg2_loglik": -2}
_FROM_DATA = ("ks", "ad", "cvm", "a_star", "w_star")


@dataclass(frozen=True)
class Style:
    """How a table prints its numbers: to `digits` decimals, or as many figures."""

    digits: int
    figures: bool
    rounding: str

    def __call__(self, value: float) -> str:
        exact = Decimal(value)
        place = exact.adjusted() + 1 - self.digits if self.figures else -self.digits
        return str(exact.quantize(Decimal(1).scaleb(place), self.rounding, Context(prec=400)))


def distances(family: Family, theta: Array, x: Array) -> dict[str, float]:
    n, u = len(x), np.sort(family.cdf(x, *theta))
    y, odd = special.ndtri(u), 2 * np.arange(n) + 1
    v = special.ndtr((y - y.mean()) / y.std(ddof=1))
    ad, cvm = zip(
        *(
            (-n - (odd * np.log(w * (1 - w[::-1]))).mean(), ((w - odd / (2 * n)) ** 2).sum() + 1 / (12 * n))
            for w in (u, v)
        ),
        strict=True,
    )
    found = {"ks": stats.kstest(u, "uniform").statistic, "ad": ad[0], "cvm": cvm[0]}
    return found | {"a_star": ad[1] * (1 + 0.75 / n + 2.25 / n**2), "w_star": cvm[1] * (1 + 0.5 / n)}


def errors(family: Family, theta: Array, x: Array, failed: Array) -> Array:
    """Standard errors from a Hessian by differences, as optimisers give them."""
    steps = np.diag(1e-4 * np.abs(theta))
    hessian = [
        [
            sum(
                s * t * family.loglik(theta + s * a + t * b, x, failed) for s, t in product((1, -1), repeat=2)
            )
            / (4 * a.sum() * b.sum())
            for b in steps
        ]
        for a in steps
    ]
    try:
        return np.sqrt(np.diag(np.linalg.inv(-np.array(hessian))))
    except np.linalg.LinAlgError:
        return np.full(len(theta), np.nan)


class Honest:
    """A table of true fits. `rows` is as the paper file has it."""

    def __init__(self, number: int, rng: np.random.Generator) -> None:
        self.rng, self.families = rng, [FAMILIES[name] for name in LINEUPS[number % len(LINEUPS)]]
        self.x, self.failed = self.families[0].draw(int(rng.choice([25, 40, 70, 120, 250])), rng), None
        if number % 4 == 3:
            limits = self.families[0].draw(3 * len(self.x), rng).reshape(3, -1).max(axis=0)
            self.x, self.failed = np.minimum(self.x, limits), self.x <= limits
        rounding = ROUND_DOWN if rng.random() < 0.35 else ROUND_HALF_UP
        self.estimate = Style(int(rng.integers(3, 7)), rng.random() < 0.5, rounding)
        self.number = Style(int(rng.integers(2, 5)), False, rounding)
        self.form = str(rng.choice(list(_FORMS)))
        self.fits = [self._fit(family) for family in self.families]
        self.rows = [self._row(family, *fit) for family, fit in zip(self.families, self.fits, strict=True)]
        aics = [2 * len(theta) - 2 * loglik for theta, loglik in self.fits]
        self.best = self.families[int(np.argmin(aics))].name
        (large, top), (small, low) = self.fits[:2]
        if len(large) > len(small) and top > low:
            p = stats.chi2.sf(2 * (top - low), len(large) - len(small))
            self.rows[1] |= {"against": self.families[0].name, "lr": self.number(2 * (top - low))}
            self.rows[1]["lr_p"] = "< 0.001" if p < 0.001 else self.number(p)

    def _fit(self, family: Family) -> tuple[Array, float]:
        options = {"xatol": 1e-7, "fatol": 1e-9, "maxfev": 3000}
        family = family.near(self.x, self.failed)
        theta, loglik = family.nelder_mead(self.x, self.failed, 3 * len(family.theta), self.rng, **options)
        return np.array(theta), loglik

    def _row(self, family: Family, theta: Array, loglik: float) -> dict[str, Any]:
        n, k, rng = len(self.x), len(theta), self.rng
        aicc = 2 * k + 2 * k * (k + 1) / (n - k - 1)
        penalties = {"aic": 2 * k, "aicc": aicc, "bic": k * np.log(n), "hqic": 2 * k * np.log(np.log(n))}
        penalties["caic"] = aicc if self.form == "neg_loglik" else k * (np.log(n) + 1)
        cells = {self.form: _FORMS[self.form] * loglik} | {
            key: p - 2 * loglik for key, p in penalties.items()
        }
        if self.failed is None:
            cells |= distances(family, theta, self.x)
            cells["ks_p"] = (
                stats.kstwo.sf(cells["ks"], n) if n < 100 else special.kolmogorov(cells["ks"] * n**0.5)
            )
        row: dict[str, Any] = {"label": family.name, "model": family.name}
        row |= {key: self.number(value) for key, value in cells.items() if np.isfinite(value)}
        if rng.random() < 0.2:
            del row[self.form]
        for key, values in (("estimates", theta), ("se", errors(family, theta, self.x, self.failed))):
            if (np.abs(values) < 1e15).all():
                row[key] = dict(zip(family.truth, map(self.estimate, values), strict=True))
        return row

    def checks(self, rows: list[dict[str, Any]], best: str) -> dict[str, Check]:
        table = {"id": "t", "data": "d", "best": best, "rows": rows}
        paper = paper_of(self.families, self.x, self.failed, tables=[table])
        return {check.id.removeprefix("t/"): check for check in check_table(paper, "t", standard=False)}

    def is_beaten(self, checks: dict[str, Check]) -> bool:
        """Whether SciPy missed a maximum, by its own likelihood at the refit: then the table is wrong."""
        rows = next(iter(checks.values())).evidence["table"]["rows"]
        return any(
            row["fit"]
            and family.loglik(list(row["fit"]["estimates"].values()), self.x, self.failed) > top + 0.005
            for family, (_, top), row in zip(self.families, self.fits, rows, strict=True)
        )

    def slips(self) -> Iterator[tuple[str, str, list[dict[str, Any]], str]]:
        """Each kind of slip in a row of one or two parameters: its name, its cell, the rows, the winner."""
        at = min(range(len(self.rows)), key=lambda at: (len(self.fits[at][0]) > 2, self.rng.random()))
        family, row, (theta, loglik) = self.families[at], self.rows[at], self.fits[at]
        units = [10.0 ** int(Decimal(text).as_tuple().exponent) for text in row["estimates"].values()]
        corners = [
            theta + np.multiply(units, signs) * 1.5 for signs in product((1, 0, -1), repeat=len(theta))
        ]

        def slip(kind: str, key: str, value: float, name: str = "") -> tuple[str, str, list[Any], str]:
            rows, text = deepcopy(self.rows), (self.estimate if name else self.number)(value)
            rows[at][key] = {**row[key], name: text} if name else text
            return kind, f"{family.name}/{key}" + (f"/{name}" if key == "se" else ""), rows, self.best

        key = str(self.rng.choice(["aic", "aicc", "bic", "hqic"]))
        yield slip("criterion", key, float(row[key]) - self.rng.choice([0.09, 0.9, 2.0]))
        if self.form in row:
            yield slip(
                "log-likelihood", self.form, _FORMS[self.form] * (loglik + self.rng.choice([0.05, 0.9]))
            )
        if self.failed is None:
            key = str(self.rng.choice(["ks", "ad", "cvm"]))
            most = np.max([distances(family, corner, self.x)[key] for corner in corners])
            if np.isfinite(most):
                yield slip("distance", key, 1.2 * most + 3 * 10.0**-self.number.digits + 0.002)
            if 0.05 < (p := float(row["ks_p"])) < 0.6 and self.number.digits > 2:
                yield slip("p-value", "ks_p", p + 0.15)
        spreads = np.array([errors(family, corner, self.x, self.failed) for corner in corners])
        which = int(self.rng.integers(len(theta)))
        if np.isfinite(most := spreads[:, which].max()):
            name, unit = list(family.truth)[which], units[which]
            yield slip("standard error", "se", 1.3 * most + 2 * unit * (not self.estimate.figures), name)
            yield slip("estimate", "estimates", theta[which] + most + 3 * unit, name)
        aics = {f.name: 2 * len(t) - 2 * top for f, (t, top) in zip(self.families, self.fits, strict=True)}
        if aics[worst := max(aics, key=aics.__getitem__)] > aics[self.best] + 0.1:
            yield "winner", "best", self.rows, worst


def _is_blamed(cell: str, checks: dict[str, Check]) -> bool:
    """The cell fails, and any other that does is computed from it."""
    label, _, key = cell.partition("/")
    others = [name for name, check in checks.items() if check.verdict.failed and name != cell]
    if key == "estimates":
        others = [name for name in others if not name.startswith(f"{label}/") and "/lr" not in name]
    others = [name for name in others if checks[name].evidence.get("cause") != f"t/{cell}"]
    return checks[cell].verdict.failed and not others


@np.errstate(all="ignore")
def run(tables: int, seed: int) -> tuple[Counter[str], list[str]]:
    """The counts, and a line on each fault."""
    counts, faults = Counter[str](), []
    for number in range(2 * tables):
        table = Honest(number, np.random.default_rng([seed, number]))
        checks = table.checks(table.rows, table.best)
        if table.is_beaten(checks):
            counts["tables set aside, as SciPy missed a maximum"] += 1
            continue
        counts["honest tables"] += 1
        for name, check in checks.items():
            counts[f"honest cells: {check.verdict}"] += 1
            if check.verdict.failed:
                faults.append(f"table {number}: false alarm in {name}: {check.message}")
        for kind, cell, rows, best in table.slips():
            checks = table.checks(rows, best)
            counts[f"slips {'caught' if _is_blamed(cell, checks) else 'missed'}: {kind}"] += 1
            if not _is_blamed(cell, checks):
                failures = [name for name, check in checks.items() if check.verdict.failed]
                faults.append(
                    f"table {number}: slip in {cell}, failures in {failures}: {checks[cell].message}"
                )
        if counts["honest tables"] == tables:
            break
    return counts, faults


def main() -> int:
    parser = argparse.ArgumentParser(description="False alarms on honest tables, and planted slips caught.")
    parser.add_argument("--tables", type=int, default=60)
    parser.add_argument("--seed", type=int, default=0)
    counts, faults = run(**vars(parser.parse_args()))
    print(*(f"{count:6} {what}" for what, count in sorted(counts.items())), *faults, sep="\n")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
