"""One entry of a paper's errata."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum, auto

from repro.auditing.result import Audit
from repro.checks import Check
from repro.paper.claims import Claim
from repro.report.words import told


class Gravity(IntEnum):
    """The most serious first."""

    CONCLUSION = auto()
    MODEL = auto()  # it is no distribution, or its printed pdf, cdf or sf is wrong
    LIKELIHOOD = auto()
    FIT = auto()
    FORMULA = auto()
    RANGE = auto()  # a formula that holds on part of its range
    SIMULATION = auto()
    STATISTIC = auto()  # a standard error or a measure of fit
    SPECIAL_CASE = auto()
    DATA = auto()
    ARITHMETIC = auto()


@dataclass(frozen=True)
class Erratum:
    """Failures with one cause. `names` gives each a name for the reader, and the first is the `lead`.

    `explanation` says what is wrong, and `evidence` gives the numbers where the explanation does not.
    """

    gravity: Gravity
    title: str
    checks: tuple[Check, ...]
    names: tuple[str, ...]
    explanation: str
    evidence: str = ""
    ocr: str = ""
    claim: Claim | None = None

    @property
    def lead(self) -> Check:
        return self.checks[0]

    @property
    def named(self) -> list[tuple[str, Check]]:
        return list(zip(self.names, self.checks, strict=True))


def explained(check: Check) -> str:
    return told(check.message, *(diagnosis.message for diagnosis in check.diagnoses))


def noted(audit: Audit, erratum: Erratum) -> Erratum:
    """A note in errata.toml comes first, and what the checker says becomes the evidence for it."""
    if not (note := audit.notes.get(erratum.lead.id)):
        return erratum
    return replace(erratum, explanation=told(note), evidence=told(erratum.explanation, erratum.evidence))
