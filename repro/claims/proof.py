"""The proof of a failure. `certified` means that one exists, and it is made only of a `Prover`'s facts."""

from __future__ import annotations

from dataclasses import dataclass

from repro.evaluation.arb.numbers import is_infinite
from repro.evaluation.arb.rigorous.proof import Absence, Enclosure, Fact


@dataclass(frozen=True)
class Proof:
    """Facts about the two sides at one point, which together contradict `left op right`."""

    op: str
    left: Fact
    right: Fact

    def __post_init__(self) -> None:
        if not contradicts(self.op, self.left, self.right):
            raise ValueError("these facts do not contradict the relation")


def contradicts(op: str, left: Fact, right: Fact) -> bool:
    """One side has a finite value and the other none, or their values are certainly not so ordered."""
    match left, right:
        case Enclosure(a), Enclosure(b):
            return bool({"=": a != b, "<": a >= b, "<=": a > b, ">": a <= b, ">=": a < b}[op])
        case (Enclosure(value), Absence()) | (Absence(), Enclosure(value)):
            return not is_infinite(value)
        case Absence(), Absence():
            return False
    raise TypeError("a proof takes only the facts that a prover has found")
