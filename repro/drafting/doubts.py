"""The doubts that the words around a formula raise: it may be about another quantity, setting or model."""

from __future__ import annotations

import re
from collections.abc import Iterator

from repro.drafting.atoms import spelling
from repro.drafting.context import Context, curve_letters, shares_tag
from repro.drafting.families import Family
from repro.drafting.quantities import CURVES, ROLES, named, qualifier
from repro.drafting.readings import Reading
from repro.drafting.statements import Statement
from repro.drafting.symbols import Head
from repro.language.tree import Diff

# These change what every quantity means; the others, only what a bare symbol such as f(x) does.
_OTHER_SETTING = re.compile(r"censor|regression|asymptot|approximat|reparamet|ranked.set|accelerated")
_OTHER_LAW = re.compile(
    r"(?<!un)conditional|truncat|biased|weighted|record|residual|stress|posterior|prior\b|joint|bivariate"
    r"|marginal|order statistic|transform|equilibrium|incomplete|inverse moment|negative moment|factorial"
    r"|l-moment|baseline|parent|limiting|discrete|mixing|system|minimum|maximum(?!.lik)|profile|penali[sz]"
    r"|standardi[sz]ed|empirical|sample (?:mean|var|mom)|estimators? of"
)
_OTHER_LIKELIHOOD = re.compile(
    r"(?i)(?<!un)(?<!non-)censor|regression|posterior|complete.data|\bEM\b"
    r"|(?:average|normali[sz]ed|scaled|partial|pseudo).log|twice the"
    r"|profile|penali[sz]|record|\bknown\b(?! that| as)"
)
_OTHER_ENTROPY = re.compile(r"tsallis|havrda|arimoto|mathai|\bbits\b|\bbase\b|relative|cumulative|.-entrop")
_LIKELIHOOD = re.compile(r"(log[(\[]?)?(L|l|ell)(?![a-z])")
_REACH = 1500
_OTHER_TOPIC = re.compile(
    r"application|data|special|sub.?model|regression|related|compet|characteri[sz]ation"
)
_SPECIAL_CASE = re.compile(r"reduces|special case|sub.?model|particular case")
_RESTATED = re.compile(r"writ|express|expan|simplif|equivalent")
_OWN_WORDS = {
    "order pdf": "order statistic minimum maximum system",
    "order cdf": "order statistic minimum maximum system",
    "mean residual life": "residual conditional",
    "incomplete moment": "incomplete",
    "mean deviation": "incomplete",
    "median deviation": "incomplete",
    "quantile": "transform",
    "mle": "estimator of estimators of sample mean",
    "loglik": "estimator of estimators of",
    "likelihood": "estimator of estimators of joint",
}


class Doubts:
    """`true` collects the statements that have proved true, which later ones may build on."""

    def __init__(self, context: Context) -> None:
        self.context, self.definitions, self.manuscript = context, context.definitions, context.manuscript
        self.true: set[Statement] = set()

    def on(self, reading: Reading, family: Family, fixed: set[str]) -> Iterator[str]:
        statement, head = reading.statement, reading.head
        lead, topic = self.manuscript.lead(statement.start), self.manuscript.topic(statement.start)
        beside, main = self.context.beside(family, reading), family is self.context.families[0]
        own = f"{self.manuscript.title.lower()} {_OWN_WORDS.get(reading.role, '')}"
        stated_left = not reading.role or reading.role == "score" or not head
        if beside:
            defining = self.manuscript.lead(family.definition.statement.start, 2)
            own += f" {defining} {topic} marginal baseline parent"
        for pattern in (_OTHER_SETTING, *[_OTHER_LAW] * (not stated_left)):
            for found in pattern.finditer(f"{lead} {topic}"):
                if found[0] not in own or found[0] == "censor":
                    yield f"the words before it ('{found[0]}') suggest another quantity"
        if statement.start >= self.definitions.discrete_from:
            yield "it may be about a discrete distribution, and those are not checked"
        if reading.role in ROLES and head and (word := qualifier(reading.role, lead, f"{own} {family.name}")):
            yield f"the word '{word}' may make it another quantity than the {reading.role}"
        if "entropy" in reading.role and (other := _OTHER_ENTROPY.search(lead)):
            yield f"the words before it ('{other[0]}') suggest another entropy"
        if reading.role in ("loglik", "likelihood", "score", "mle"):
            yield from self._another_likelihood(statement, topic)
        absent = {*family.table["parameters"]} - reading.names(reading.right)
        explicit = not reading.uses(reading.right) and not isinstance(reading.lefts[0], Diff)
        listed = {*head.names} if head else set()
        if explicit and absent - fixed - listed and reading.role not in ("score", "mle"):
            yield f"it lacks {', '.join(sorted(absent - fixed))}, and may be about a special case"
        if fixed - absent or (_SPECIAL_CASE.search(lead) and not fixed):
            yield "it may be about a special case"
        if fixed and re.search(r"with (\w+ ){0,2}(parameter|scale|rate|mean)", lead):
            yield "its special case may have parameters of its own"
        if "G" in family.signature and explicit and "G" not in reading.signature:
            yield "it may be about one particular baseline"
        if not beside:
            yield from (
                f"{letter} may be another random variable"
                for letter in self.context.strangers(reading, family)
            )
            if head and self.definitions.is_aside(statement):
                yield "it may only define a symbol"
            if head and head.arguments and reading.role in (*CURVES, "quantile"):
                yield from self._unnamed(reading, head, topic)
            if head and main and reading.role in CURVES:
                yield from self._another_curve(reading, head, family, bool(fixed), lead, topic)

    def _another_likelihood(self, statement: Statement, topic: str) -> Iterator[str]:
        since = max(self.manuscript.section(statement.start), statement.start - _REACH)
        if self._follows_the_truth(statement):
            since = self.manuscript.sentence(statement.start, 1)[0]
        for found in _OTHER_LIKELIHOOD.finditer(f"{topic} {self.manuscript.prose[since : statement.start]}"):
            yield f"the words before it ('{found[0]}') suggest another likelihood"

    def _follows_the_truth(self, statement: Statement) -> bool:
        """Whether the last likelihood before it has proved to be the model's."""
        earlier = reversed(self.definitions.statements[: self.definitions.places[statement]])
        displays = (s for s in earlier if s.display and s.members)
        return (
            next((s for s in displays if _LIKELIHOOD.match(spelling(s.members[0].atoms))), None) in self.true
        )

    def _unnamed(self, reading: Reading, head: Head, topic: str) -> Iterator[str]:
        """Proofs use h, g and S for any function, so these count only where the words name the curve."""
        start, end = self.manuscript.sentence(reading.statement.start, earlier=1)
        words = " ".join(self.manuscript.prose[start:end].lower().split())
        plain = head.symbol.letter in "fF" or head.power or len(reading.statement.members) > 2
        if not plain and not named(reading.role, f"{words} {topic}"):
            yield f"no words say that {head.symbol.name} is the {reading.role}"

    def _another_curve(
        self, reading: Reading, head: Head, family: Family, special: bool, lead: str, topic: str
    ) -> Iterator[str]:
        curves = [r for r in family.members if r.role in CURVES]
        tags = {"", "X", "x", *(r.head.symbol.tag for r in curves if r.head)}
        symbol, closed = head.symbol, not reading.uses(reading.right) and not reading.has_series
        if symbol.tag not in tags and symbol.tag.lower() != family.name:
            yield f"the subscript of {symbol.name} may mark another distribution"
        if curve_letters(reading, *curves) >= {"F", "G"}:
            yield f"{symbol.name} may be another distribution"
        again = closed and any(
            r.role == reading.role and r.statement is not reading.statement for r in curves
        )
        elsewhere = family.start < self.manuscript.section(reading.statement.start)
        if not (special or shares_tag(family, reading)) and (
            again and not _RESTATED.search(lead) or elsewhere and _OTHER_TOPIC.search(topic)
        ):
            yield "it may be about another distribution"
