"""What floating point found, held to Arb and to the definition of a distribution."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction
from functools import lru_cache

import numpy as np
from flint import arb

from repro.evaluation.arb import evaluate, machine
from repro.evaluation.arb.machine import Function
from repro.evaluation.arb.numbers import exact_values
from repro.evaluation.numpy import Array
from repro.evaluation.numpy.law import LogLaw
from repro.evaluation.outcomes import NoValue, Undecided
from repro.language.algebra import complement, div, mul, neg
from repro.language.functions import WITHIN
from repro.language.stability import stable
from repro.language.tree import INF, ONE, Bin, Binder, Call, Neg, Node, call, num, rewrite
from repro.tables.fitting.objective import Objective

#: A value of x, and the logarithm that floating point gives there.
Term = tuple[float, float]
_MOST_TERMS, _MOST_INTEGRALS = 200, 4
_DIGITS, _BUDGET = 15, 1e6


def is_confirmed(objective: Objective, theta: Array) -> bool | None:
    """Whether high precision gives the same terms as floating point does; None if it cannot tell.

    Of a long sample, or where each term is an integral, terms are taken evenly from end to end.
    """
    law = objective.law
    for which, x, _ in objective.parts:
        is_slow = any(issubclass(kind, Binder) for kind in getattr(law.law, which).kinds)
        chosen = np.unique(
            np.linspace(0, x.shape[1] - 1, _MOST_INTEGRALS if is_slow else _MOST_TERMS).astype(int)
        )
        terms = list(
            zip(x[0, chosen].tolist(), law.log(which, theta[None], x)[0, chosen].tolist(), strict=True)
        )
        for at, rough in terms if is_slow else _doubtful(law, which, theta, terms):
            if which != "pdf" and (abs(rough) < 1e-12 or rough == -np.inf):
                continue  # 0 or 1, and maybe beyond an end of the support, where no formula holds
            try:
                exact = _exact_log(law, which, theta, at)
            except Undecided:
                return None
            except NoValue:
                return False
            if not _is_sharp(exact):
                return None
            if not _agrees(exact, rough):
                return False
    return True


def _doubtful(law: LogLaw, which: str, theta: Array, terms: list[Term]) -> list[Term]:
    """The terms that one pass at a fixed precision does not confirm."""
    runner, left = machine(), []
    values = exact_values(dict(zip(law.names, map(Fraction, theta.tolist()), strict=True)))
    with runner.precision(128, 64):
        function = Function(runner, _logarithms(getattr(law.law, which))[0], "x", values, ball=True)
        for at, rough in terms:
            with suppress(NoValue):
                if _is_sharp(exact := arb(function(arb(at)))) and _agrees(exact, rough):
                    continue
            left.append((at, rough))
    return left


def _agrees(exact: arb, rough: float) -> bool:
    return abs(float(exact) - rough) < 1e-6 * (1 + abs(rough))


def _is_sharp(value: arb) -> bool:
    return bool(value.rad() < 1e-8 * (1 + abs(value.mid())))


def _exact_log(law: LogLaw, which: str, theta: Array, x: float) -> arb:
    values = dict(zip((*law.names, "x"), map(Fraction, (*theta.tolist(), x)), strict=True))
    plain, careful = _logarithms(getattr(law.law, which))
    with suppress(Undecided):
        if _is_sharp(value := evaluate(plain, values, _DIGITS, _BUDGET)) or careful is plain:
            return value
    return evaluate(careful, values, _DIGITS, _BUDGET)


@lru_cache(maxsize=64)
def _logarithms(tree: Node) -> tuple[Node, Node]:
    """The logarithm as it stands, and in a form that needs no 10^5 bits for 1 - (1 - e^-100000)^a."""
    return call("log", stable(tree)), call("log", rewrite(stable(tree), _through_exp))


def _through_exp(node: Node) -> Node:
    match node:
        case Bin("-", one, Bin("/", Call("beta_inc", (z, a, b)), whole)) if one is ONE:
            if whole is call("beta", a, b):
                return div(call("beta_inc", stable(complement(z)), b, a), whole)
        case Bin("-", one, _) if one is ONE:
            return stable(node)
        case Bin("^", Call("exp", (z,)), exponent):
            return call("exp", mul(exponent, z))
        case Bin("^", Neg(Call("expm1")) | Bin("-") as base, exponent) if exponent.free:
            rest, log = stable(complement(base)), call("log", base)
            small = call(WITHIN, rest, num(Fraction(1, 2)), INF, call("log1p", neg(rest)), log, log)
            return call("exp", mul(exponent, small))
    return node


def impossibility(objective: Objective, theta: Array) -> str:
    """A clause on an observation that has no density at `theta`, or next to none, if that is confirmed."""
    law = objective.law
    lo, hi = (float(np.ravel(end)[0]) for end in law.ends(theta[None]))
    for which, x, _ in objective.parts:
        logs = law.log(which, theta[None], x)[0]
        for at in np.flatnonzero(~(logs > -np.inf))[:3]:
            value = float(x[0, at])
            if not lo <= value <= hi:
                return f"the value {value:g} is outside the support"
            try:
                is_vanishing = _exact_log(law, which, theta, value) < -1e100
            except Undecided:
                is_vanishing = logs[at] == -np.inf  # an overflow that is past even Arb's exponents
            except NoValue:
                return f"the value {value:g} has no positive density"
            if is_vanishing:
                return f"the value {value:g} has a vanishing density"
    return ""


def is_proper(law: LogLaw, theta: Array, x: Array) -> bool:
    """False where the model has negative mass or more than all of it, which would inflate a likelihood."""
    lo, hi = (float(np.ravel(end)[0]) for end in law.ends(theta[None]))
    if law.law.given == "pdf":
        grid = np.unique(x)[None]
        mass = np.exp(law.log("cdf", theta[None], grid)) + np.exp(law.log("sf", theta[None], grid))
        return not np.median(mass) > 1.01
    steps = np.geomspace(1e-4, 1, 12)
    below = lo + (x[0] - lo) * steps if np.isfinite(lo) else x[0] - np.ptp(x) * 4 * steps
    above = hi - (hi - x[-1]) * steps if np.isfinite(hi) else x[-1] + np.ptp(x) * 4 * steps
    grid = np.unique([*below, *np.linspace(x[0], x[-1], 40), *above])[None]
    cdf, sf = (np.exp(law.log(which, theta[None], grid)[0]) for which in ("cdf", "sf"))
    return not ((cdf > 1 + 1e-4).any() or (sf > 1 + 1e-4).any() or (np.diff(cdf) < -1e-4).any())
