"""Inequalities whose false twins are true at first, and fail only far out or at a closed end."""

from __future__ import annotations

from random import Random

from benchmarks.generated.claim import Claim, Twins, put

#: left, relation, right, the range of r, and a wider range in which it fails; for any c of 3 to 9.
_BOUNDS = [
    ("r!", "<", "c^r", "1..c", "1..inf"),
    ("1.1^r", "<", "c*r", "1..30", "1..inf"),
    ("r^2", "<", "10*c*r", "1..10*c - 1", "1..inf"),
    ("log(r)", "<", "c/2", "(0, exp(c/2))", "(0, inf)"),
    ("r", ">", "c/1000", "(c/1000, inf)", "(0, inf)"),
    ("exp(c*r)", ">", "1 + c*r", "(0, inf)", "[0, inf)"),
    ("r^c", "<", "r", "(0, 1)", "(0, 1]"),
]


def inequality(random: Random) -> Twins:
    c = random.randint(3, 9)
    left, relation, right, span, wider = (put(part, c=c) for part in random.choice(_BOUNDS))
    claim = Claim(left, right, {"r": span}, ("inequality",), relation=relation)
    return claim, claim.falsified("wider range", ranges={"r": wider})
