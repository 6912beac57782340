"""Sums, integrals and roots inside a model's formula. The bound variable takes a further, last axis."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
from scipy.special import expit

from repro.evaluation.numpy.budget import spend
from repro.evaluation.numpy.functions import Array
from repro.evaluation.outcomes import Undecided
from repro.language.algebra import mul
from repro.language.tree import (
    ONE,
    SAMPLE,
    Binder,
    Derivative,
    Integral,
    Node,
    Product,
    Quantile,
    Root,
    Sum,
    WholeQuantile,
    walk,
)

Evaluate = Callable[[Node], Callable[[Mapping[str, Array]], Array]]
Body = Callable[[Array], Array]
_MOST_TERMS = 4_096
_BLOCK = 32
_MOST_ELEMENTS = 4_000_000


def function(node: Binder, compiled: Evaluate) -> Callable[..., Array]:
    """The node as a function of its free names, in sorted order."""
    if type(node) not in _RULES or SAMPLE in node.free:
        raise Undecided(f"a {type(node).__name__.lower()} in a model cannot be evaluated in floating point")
    names = sorted(node.free)
    inner = compiled(mul(node.body, node.density or ONE) if isinstance(node, Integral) else node.body)
    size = sum(1 for _ in walk(node))
    fields = [getattr(node, field) for field in ("lo", "hi", "level", "at") if hasattr(node, field)]
    outer = [compiled(field) for field in fields]

    def value(*args: Array) -> Array:
        env = dict(zip(names, args, strict=True))
        wide = {name: np.asarray(arg)[..., None] for name, arg in env.items()}
        shape = np.broadcast_shapes(*map(np.shape, args))
        if np.prod(shape) * _BLOCK > _MOST_ELEMENTS:
            raise Undecided("the model nests too many sums and integrals to be fitted")

        def body(at: Array) -> Array:
            spend(size * (np.prod(shape) * at.shape[-1] + 1000))
            return np.broadcast_to(inner({**wide, node.var: at}), (*shape, at.shape[-1]))

        return _RULES[type(node)](body, *(np.asarray(end(env))[..., None] for end in outer))

    return value


def _sum(body: Body, lo: Array, hi: Array) -> Array:
    if np.isinf(lo).all():
        middle = np.minimum(hi, 0.0)
        return _sum(lambda k: body(-k), -np.floor(middle), -lo) + _sum(body, np.ones_like(middle), hi)
    total = size = 0.0
    settled: Array = np.False_
    for first in range(0, _MOST_TERMS, _BLOCK):
        index = lo + np.arange(first, first + _BLOCK)
        terms = np.where((index <= hi) & ~settled[..., None], body(index), 0.0)
        total, last = total + terms.sum(axis=-1), np.abs(terms[..., _BLOCK // 2 :]).sum(axis=-1)
        size = size + np.abs(terms).sum(axis=-1)
        faded = np.isinf(hi[..., 0]) & (last <= 1e-17 * size) & ((size > 0) | (first >= _MOST_TERMS // 4))
        settled = np.asarray(settled | (index[..., -1] >= hi[..., 0]) | faded | ~np.isfinite(total))
        if settled.all():
            break
    return np.where(settled & (size <= 1e9 * np.abs(total)), total, np.nan)


def _product(body: Body, lo: Array, hi: Array) -> Array:
    total = 1.0
    for first in range(0, _MOST_TERMS, _BLOCK):
        index = lo + np.arange(first, first + _BLOCK)
        block = np.where(index <= hi, body(index), 1.0).prod(axis=-1)
        total = total * block
        settled = (index[..., -1] >= hi[..., 0]) | (np.isinf(hi[..., 0]) & (block == 1))
        if settled.all():
            break
    return np.where(settled, total, np.nan)


def spread(s: Array, lo: Array, hi: Array, scale: Array = 1.0) -> tuple[Array, Array]:
    """The real line mapped onto (lo, hi), exponentially close to each end: the point and its derivative."""
    low, high = np.isfinite(lo), np.isfinite(hi)
    grown, width = scale * np.exp(s), hi - lo
    inside = np.where(s < 0, lo + width * expit(s), hi - width * expit(-s))
    point = np.where(low & high, inside, np.where(low, lo + grown, hi - scale**2 / grown))
    slope = np.where(low & high, width * expit(s) * expit(-s), np.where(low, grown, scale**2 / grown))
    return np.where(low | high, point, scale * np.sinh(s)), np.where(low | high, slope, scale * np.cosh(s))


def double_exponential(lo: Array, hi: Array, step: float, scale: Array = 1.0) -> tuple[Array, Array]:
    """Nodes and weights on (lo, hi). A node that rounds onto an end has no weight."""
    t = np.arange(-5.5, 5.5 + step / 2, step)
    point, slope = spread(2 * np.sinh(t), lo, hi, scale)
    return point, np.where((point == lo) | (point == hi), 0.0, slope * 2 * np.cosh(t) * step)


def _integral(body: Body, lo: Array, hi: Array) -> Array:
    """An infinite range that fails is taken again, scaled to where the mass was seen."""
    value, reach = _quadrature(body, np.minimum(lo, hi), np.maximum(lo, hi), 1.0)
    if np.isnan(value).any() and np.isinf(hi - lo).any():
        again = _quadrature(body, np.minimum(lo, hi), np.maximum(lo, hi), reach[..., None])[0]
        value = np.where(np.isnan(value), again, value)
    return np.sign(hi - lo)[..., 0] * value


def _quadrature(body: Body, lo: Array, hi: Array, scale: Array) -> tuple[Array, Array]:
    """The integral, or nan unless it agrees with itself at twice the step; and how far out its mass lies."""
    point, weight = double_exponential(lo, hi, 1 / 32, scale)
    distance = np.log(
        np.abs(point - np.where(np.isfinite(lo), lo, np.where(np.isfinite(hi), hi, 0))) + 1e-300
    )
    fine = coarse = size = moment = 0.0
    for first in range(0, point.shape[-1], _BLOCK):
        block = slice(first, first + _BLOCK)
        terms = body(point[..., block]) * weight[..., block]
        far_out = np.abs(np.arange(point.shape[-1])[block] / 32 - 5.5) > 1.5
        terms = np.where((weight[..., block] == 0) | (far_out & ~np.isfinite(terms)), 0.0, terms)
        fine, coarse = fine + terms.sum(axis=-1), coarse + 2 * terms[..., ::2].sum(axis=-1)
        size, moment = (
            size + np.abs(terms).sum(axis=-1),
            moment + (np.abs(terms) * distance[..., block]).sum(axis=-1),
        )
    return np.where(np.abs(fine - coarse) <= 1e-4 * np.abs(fine), fine, np.nan), np.exp(moment / size)


def invert(increasing: Body, lo: Array, hi: Array, level: Array) -> Array:
    """Where an increasing function on (lo, hi) meets `level`, by bisection from the middle outwards."""
    s, reach, bracketed = np.zeros(1), np.ones(1), np.False_
    was_low = None
    for _ in range(68):
        low = increasing(spread(s, lo, hi)[0]) < level
        bracketed = bracketed | (low != was_low) if was_low is not None else bracketed
        reach = np.where(bracketed, reach / 2, np.minimum(reach * 2, 128))
        s, was_low = np.clip(s + np.where(low, reach, -reach), -700, 700), low
    return np.where(bracketed, spread(s, lo, hi)[0], np.nan)


def invert_whole(increasing: Body, lo: Array, hi: Array, level: Array) -> Array:
    """The least whole number from lo to hi at which an increasing function reaches `level`."""

    def reaches(k: Array) -> Array:
        return (k >= hi) | ((k >= lo) & (increasing(np.clip(k, lo, hi)) >= level))

    high: Array = np.where(np.isfinite(lo), lo, np.minimum(hi, 0.0))
    low: Array = high - 1
    for doubling in range(53):
        early, late = reaches(low), ~reaches(high)
        if not (early | late).any():
            break
        low, high = np.where(early, low - 2.0**doubling, low), np.where(late, high + 2.0**doubling, high)
    while np.any(high - low > 1 + 4e-16 * np.abs(high)):
        middle = np.ceil((low + high) / 2)
        reached = reaches(middle)
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return np.where(early | late, np.nan, high)


def _derivative(body: Body, at: Array) -> Array:
    step = 1e-3 * np.where(at == 0, 1.0, np.abs(at))
    values = body(at + step * np.array([-2.0, -1.0, 1.0, 2.0]))
    return values @ np.array([1.0, -8.0, 8.0, -1.0]) / (12 * step[..., 0])


_RULES: dict[type, Callable[..., Array]] = {
    Sum: _sum,
    Product: _product,
    Integral: _integral,
    Quantile: lambda body, lo, hi, level: invert(body, lo, hi, level)[..., 0],
    Root: lambda body, lo, hi, level: invert(body, lo, hi, level)[..., 0],
    WholeQuantile: lambda body, lo, hi, level: invert_whole(body, lo, hi, level)[..., 0],
    Derivative: _derivative,
}
