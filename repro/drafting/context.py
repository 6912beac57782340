"""Which distribution a formula is about, and the doubts that the words around it raise."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from repro.drafting.atoms import flattened, spelling
from repro.drafting.definitions import Definitions
from repro.drafting.families import Family
from repro.drafting.quantities import CURVES, ROLES, named, qualifier
from repro.drafting.ranges import conditions_of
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
_VARIATES = "XYTZW"
_OF_VARIATE = re.compile(rf"\b(?:of|variable) (?:\$|\\\(|\*)?([{_VARIATES}])\b(?![-_(])")


def _letters(*readings: Reading) -> set[str]:
    return {reading.head.symbol.letter.upper() for reading in readings if reading.head}


def _shares_tag(family: Family, reading: Reading) -> bool:
    """Whether a subscript names the distribution, as in f_{EW}."""
    tags = [r.head.symbol.tag if r.head else "" for r in (family.definition, reading)]
    return (len(tags[0]) > 1 or tags[0].isdigit()) and tags[0] == tags[1]


def _related(definitions: Definitions) -> Iterator[tuple[int, set[str]]]:
    """The place and the letters of each equation between two random variables, such as Y = 1/X."""
    for statement, head in definitions.heads.items():
        if head.symbol.name in [*_VARIATES] and not head.arguments:
            right = {atom.text for atom in flattened(statement.members[-1].atoms)} & {*_VARIATES}
            if right - {head.symbol.name}:
                yield statement.start, {head.symbol.name, *right}


class Context:
    def __init__(self, definitions: Definitions, families: Sequence[Family]) -> None:
        self.definitions, self.families, self.manuscript = definitions, families, definitions.manuscript
        self.related = list(_related(definitions))
        self.true: set[Statement] = set()

    def owner(self, reading: Reading) -> tuple[Family, list[str]]:
        """The distribution that a reading is about, and the doubts on that."""
        main, start = self.families[0], reading.statement.start
        fixed = conditions_of(self.definitions, reading.statement).fixed.keys()
        if fixed & main.signature and start > main.start and reading.signature | fixed == main.signature:
            return main, []
        for family in self.families:
            if family.has(reading) and self.in_scope(family, reading):
                return family, []
        alike = [f for f in self.families if f.signature == reading.signature]
        near = [family for family in alike if self.beside(family, reading)]
        if near and not reading.uses(reading.right):
            family = min(near, key=lambda f: abs(f.definition.statement.start - start))
            taken = any(r.role == reading.role for r in family.members)
            early = start < family.start and (taken or reading.variable != family.definition.variable)
            if not taken or family is main:
                return family, ["it may be about another distribution"] * early
        if tagged := [family for family in alike if _shares_tag(family, reading)]:
            return tagged[0], []
        if (earlier := [f for f in alike if f.start <= start]) and not reading.signature <= main.signature:
            return earlier[-1], ["it may be about another distribution"] * (len(earlier) > 1)
        latest = max(self.families, key=lambda family: family.last_before(start))
        if (
            latest is not main
            and latest.signature == reading.signature
            and self.goes_on_with(latest, reading)
        ):
            return latest, []
        if start < main.start:
            return main, ["it comes before the model is defined"]
        if latest is not main and reading.signature <= latest.signature and self.in_scope(latest, reading):
            return main, [f"it may be about the distribution of {self.place(latest)}"]
        return main, []

    def goes_on_with(self, family: Family, reading: Reading) -> bool:
        """Whether it gives another property of a distribution that the same section has just defined."""
        start, main = reading.statement.start, self.families[0]
        if self.manuscript.section(family.start) != self.manuscript.section(start) or reading.role in CURVES:
            return False
        ahead = self.manuscript.section(start) < self.manuscript.section(main.start)
        return ahead or (bool(self.strangers(reading, main)) and not self.strangers(reading, family))

    def place(self, family: Family) -> str:
        return self.manuscript.where(family.definition.statement.start)

    def in_scope(self, family: Family, reading: Reading) -> bool:
        """Whether the text may still be about that distribution. Far from it, its formula is a slip."""
        main, start, section = self.families[0], reading.statement.start, self.manuscript.section
        if family is main or start < main.start or not reading.signature <= main.signature:
            return True
        return family.start > main.start and section(family.start) == section(start)

    def beside(self, family: Family, reading: Reading) -> bool:
        """Whether a curve stands next to one of a distribution's, and shares its letter."""
        places, own = self.definitions.places, [r for r in family.members if r.role in CURVES]
        if reading.role not in CURVES or _letters(family.definition, reading) == {"F", "G"}:
            return False
        anchor = family.definition.statement
        if reading.statement.start < family.start:
            anchor = min((r.statement for r in own), key=places.__getitem__)
        first, last = sorted((places[anchor], places[reading.statement]))
        between = [s for s in self.definitions.statements[first + 1 : last] if s.display and s.members]
        heads = (self.definitions.heads.get(s) for s in between if not any(s is r.statement for r in own))
        same = all(head and reading.head and head.arguments == reading.head.arguments for head in heads)
        section = self.manuscript.section
        return len(between) < 3 and same and section(anchor.start) == section(reading.statement.start)

    def doubts(self, reading: Reading, family: Family, fixed: set[str]) -> Iterator[str]:
        statement, head = reading.statement, reading.head
        lead, topic = self.manuscript.lead(statement.start), self.manuscript.topic(statement.start)
        beside, main = self.beside(family, reading), family is self.families[0]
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
            since = max(self.manuscript.section(statement.start), statement.start - _REACH)
            since = (
                self.manuscript.sentence(statement.start, 1)[0]
                if self._follows_the_truth(statement)
                else since
            )
            for found in _OTHER_LIKELIHOOD.finditer(
                f"{topic} {self.manuscript.prose[since : statement.start]}"
            ):
                yield f"the words before it ('{found[0]}') suggest another likelihood"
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
                f"{letter} may be another random variable" for letter in self.strangers(reading, family)
            )
            if head and self.definitions.is_aside(statement):
                yield "it may only define a symbol"
            if head and head.arguments and reading.role in (*CURVES, "quantile"):
                yield from self._unnamed(reading, head, topic)
            if head and reading.role in CURVES:
                yield from (
                    self._another_curve(reading, head, family, bool(fixed), lead, topic) if main else ()
                )

    def _follows_the_truth(self, statement: Statement) -> bool:
        """Whether the last likelihood before it has proved to be the model's."""
        earlier = reversed(self.definitions.statements[: self.definitions.places[statement]])
        displays = (s for s in earlier if s.display and s.members)
        return (
            next((s for s in displays if _LIKELIHOOD.match(spelling(s.members[0].atoms))), None) in self.true
        )

    def strangers(self, reading: Reading, family: Family) -> list[str]:
        """The random variables of a statement that are not the model's."""
        statement = reading.statement
        seen = {atom.text for member in statement.members[:-1] for atom in flattened(member.atoms)}
        seen = {letter for letter in seen if letter in _VARIATES and letter not in reading.lets}
        start = self.manuscript.sentence(statement.start)[0]
        seen |= {
            *_OF_VARIATE.findall(self.manuscript.prose[max(start, statement.start - 200) : statement.start])
        }
        seen |= {reading.variable.upper()} if reading.variable in "yzw" else set()
        own = {family.definition.variable.upper()}
        own |= {r.head.symbol.tag for r in (family.definition,) if r.head}
        derived = {
            letter for start, letters in self.related if start <= statement.start for letter in letters
        }
        usual = {"X", "T"} - derived if len(seen) == 1 else set()
        return sorted(seen - own - usual - {"W"})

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
        if _letters(reading, *curves) >= {"F", "G"}:
            yield f"{symbol.name} may be another distribution"
        again = closed and any(
            r.role == reading.role and r.statement is not reading.statement for r in curves
        )
        elsewhere = family.start < self.manuscript.section(reading.statement.start)
        if not (special or _shares_tag(family, reading)) and (
            again and not _RESTATED.search(lead) or elsewhere and _OTHER_TOPIC.search(topic)
        ):
            yield "it may be about another distribution"
