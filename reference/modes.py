"""The highest point of a density."""

from mpmath import mp

from reference.axis import ends
from reference.derivatives import differentiate
from reference.errors import NoRealValue, NotConverged
from reference.precision import Function, Real
from reference.quadrature import integrate
from reference.roots import find_root


def find_mode(density: Function, lower: Real, upper: Real, *, near: Real | None = None) -> Real:
    """Where an integrable function is highest: a root of its slope, or the end that it rises towards.

    The candidates are the nodes of an adaptive quadrature, which crowd wherever the function has a feature.

    >>> print(find_mode(lambda x: x**3 * mp.exp(-x), 0, mp.inf))
    3.0
    """
    lower, upper = ends(lower, upper)
    heights: dict[Real, Real] = {}

    def recorded(x: Real) -> Real:
        heights[x] = density(x)
        return heights[x]

    integrate(recorded, lower, upper, near=near)
    nodes = sorted(heights)
    top = max(nodes, key=heights.__getitem__)
    level = heights[top] * (1 - mp.eps)
    highest_ends = [end for end, node in ((lower, nodes[0]), (upper, nodes[-1])) if heights[node] >= level]
    if len(highest_ends) == 2:
        raise NoRealValue("the density is as high at one end as at the other, so it has no single mode")
    if highest_ends:
        return +highest_ends[0]
    left = max(x for x in nodes if x < top and heights[x] < level)
    right = min(x for x in nodes if x > top and heights[x] < level)
    try:
        return find_root(lambda x: differentiate(density, x, lower=lower, upper=upper), left, right)
    except NoRealValue as error:
        raise NotConverged(f"the density is not smooth at its highest point: {error}") from error
