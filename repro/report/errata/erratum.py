"""One entry of a paper's errata, and the entries that stand under one heading."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum, StrEnum, auto

from repro.checks import Check
from repro.paper.claims import Claim
from repro.report.sorting import is_doubtful
from repro.report.words import told


class Gravity(IntEnum):
    """The most serious first."""

    CONCLUSION = auto()
    MODEL = auto()  # it is no distribution, or its printed pdf, cdf or sf is wrong
    LIKELIHOOD = auto()
    FIT = auto()
    FORMULA = auto()
    ARITHMETIC = auto()
    RANGE = auto()  # a formula that holds on part of its range
    SIMULATION = auto()
    STATISTIC = auto()  # a standard error, a measure of fit, or a table of values
    SPECIAL_CASE = auto()
    DATA = auto()
    DIGITS = auto()


class Size(StrEnum):
    CONCLUSION = "changes a conclusion"
    RESULT = "changes a result"
    DIGITS = "last digits only"


@dataclass(frozen=True)
class Erratum:
    """A failure, the `lead`, with those that were shown to follow from it or that share its diagnosis.

    `names` has a name for each check. `subject` is the heading that it stands under, and `place` where the
    paper has it. `statement` says in a sentence what is wrong, `explanation` says more, and `evidence` gives
    the numbers. `after` holds the ids of the failing checks that it builds on.
    """

    gravity: Gravity
    subject: str
    place: str
    checks: tuple[Check, ...]
    names: tuple[str, ...]
    statement: str
    explanation: str = ""
    evidence: str = ""
    size: Size = Size.RESULT
    claim: Claim | None = None
    after: frozenset[str] = frozenset()

    @property
    def lead(self) -> Check:
        return self.checks[0]

    @property
    def named(self) -> list[tuple[str, Check]]:
        return list(zip(self.names, self.checks, strict=True))

    @property
    def weight(self) -> tuple[Gravity, bool, int]:
        """Sorts the weightiest first. Of two that are alike, one that may be the OCR's is the lighter."""
        return self.gravity, is_doubtful(self.lead), -len(self.checks)


@dataclass(frozen=True)
class Topic:
    """The errata on one subject. That they stand together says nothing of their causes."""

    number: int
    title: str
    errata: tuple[Erratum, ...]
    note: str = ""  # what the paper file says of its tables

    def label(self, erratum: Erratum) -> str:
        """2, or 2a where the topic has several."""
        if len(self.errata) == 1:
            return str(self.number)
        times, letter = divmod(self.errata.index(erratum), 26)
        return f"{self.number}{chr(ord('a') + letter) * (times + 1)}"


def diagnosis_of(check: Check) -> str:
    """What the checker found out about a failure, but for where it stands in a derivation."""
    return told(*(d.message for d in check.diagnoses if d.kind not in ("earlier-step", "inherited")))
