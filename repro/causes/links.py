"""The tests of whether one failing claim follows from an earlier one. Each is true if the link is shown."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain, islice
from typing import Any

from repro.causes.carrying import carried, is_findable
from repro.causes.failure import Failure
from repro.causes.patterns import match, replaced
from repro.checks import Verdict
from repro.claims.compare import SLOW
from repro.claims.placing import EXTREME, NORMAL
from repro.claims.points import Point, Sampler
from repro.claims.second_opinion import probe_claim
from repro.claims.survey import Trial
from repro.language.expand import expand
from repro.language.law import Law
from repro.language.parser import Formula
from repro.language.tree import Call, Node, Relation, Sum, X

_MOST_CANDIDATES = 8
_MOST_POINTS, _POINT_BUDGET = 24, 3e4

Values = Mapping[str, Fraction]


@dataclass(frozen=True)
class Link:
    """`is_derived` says that the paper file has the later claim follow the earlier, in one step or more."""

    earlier: Failure
    later: Failure
    is_derived: bool

    def mended(self, correction: Node | None) -> Node | None:
        """The later formula with this correction of the earlier one, if that makes it hold."""
        later = self.later
        candidates = islice(
            carried(later.tree, later, self.earlier, correction, self.is_derived), _MOST_CANDIDATES
        )
        return next((tree for tree in candidates if later.holds_as(tree)), None)

    def is_repeated(self) -> bool:
        """The two are one formula, or the later is the earlier at some values of its variables."""
        earlier, later = self.earlier, self.later
        first, second = earlier.written_out(earlier.tree), later.written_out(later.tree)
        is_alike = (
            earlier.check.verdict is later.check.verdict and earlier.setting.model == later.setting.model
        )
        return is_alike and match(first, second, earlier.fixed) is not None

    def is_same_range(self) -> bool:
        """The later formula holds on the range to which the earlier one is corrected."""
        own, theirs, narrowed = self.later.setting.ranges, self.earlier.setting.ranges, self.earlier.narrowed
        shared = {name: span for name, span in narrowed.items() if span.free | {name} <= own.keys()}
        if not shared or not (self.is_derived or all(own[name] == theirs[name] for name in shared)):
            return False
        return self.later.holds_as(self.later.tree, ranges=shared)

    def is_deduced(self) -> bool:
        """The later formula would be true if the earlier were: it repeats it, uses it, or solves it."""
        earlier, later = self.earlier, self.later
        if earlier.check.verdict is not Verdict.WRONG or later.check.verdict is not Verdict.WRONG:
            return False
        first, second = earlier.written_out(earlier.tree), later.written_out(later.tree)
        assert isinstance(first, Relation) and isinstance(second, Relation)
        for given, target, fixed in ((first, second, earlier.fixed), (second, first, later.fixed)):
            if given.op == "=" and is_findable(given.left, fixed) and (self.is_derived or given is first):
                tree = target.with_children(
                    *(replaced(side, [(given.left, given.right)], fixed) for side in target.children())
                )
                if tree is not target and later.holds_as(tree):
                    return True
        laws = self._printed_laws(first) if second.op == "=" and second.right.free else ()
        return any(later.holds_as(later.tree, law=law) for law in laws)

    def _printed_laws(self, tree: Relation) -> Iterator[Law]:
        """The law with the earlier formula as its pdf, cdf or sf; and the law that it would define."""
        setting, law = self.earlier.setting, self.later.setting.scope.law
        match tree:
            case Relation("=", Call("pdf" | "cdf" | "sf" as given, args, (), None), right) if args == (X,):
                is_closed = Sum not in right.kinds and right.free <= {"x", *self.earlier.fixed}
                if law and law == setting.scope.law and is_closed and not self.later.statement.settings[1:]:
                    formula: Any = expand(Formula("", right), setting.scope)
                    yield replace(law, **{given: formula})
                    yield Law.defined_by(given, formula, law.parameters, law.lo, law.hi, law.discrete)

    def is_same_region(self) -> bool:
        """Both hold in part. The later fails only where the earlier does, and stops when that one does."""
        checks = self.earlier.check, self.later.check
        is_first = self.is_derived and not self.earlier.check.cause
        if not is_first or any(check.verdict is not Verdict.PARTIAL for check in checks):
            return False
        witness = _exact(self.later.check.point)
        if not all(map(self._earlier_fails_at, [witness, *_samples(self.later, holds=False)[:_MOST_POINTS]])):
            return False
        baseline, settings = self.later.check.evidence.get("baseline"), self.later.statement.settings
        setting = next((s for s in settings if s.model and s.model.baseline == baseline), settings[0])
        trial, at = Trial(probe_claim, [setting], self.later.seed), Point(setting, witness)
        points = [point for change in self._ways_out(witness) if (point := at.moved(change))]
        return bool(points) and not any(trial.once(p, SLOW, 4 * _POINT_BUDGET).kind.failed for p in points)

    def _ways_out(self, witness: Values) -> Iterator[Values]:
        """Changes of one parameter, a small and a larger one, after which the earlier formula holds."""
        held = _samples(self.earlier, holds=True)
        for name in self._shared(witness):
            values = sorted({point[name] for point in held}, key=lambda value: abs(value - witness[name]))
            good = (v for v in values[:_MOST_POINTS:2] if not self._earlier_fails_at({**witness, name: v}))
            yield from ({name: value} for value in islice(good, 0, 4, 3))

    def _shared(self, point: Values) -> list[str]:
        setting = self.earlier.setting
        return [name for name in setting.scope.parameters if name in point and name in setting.core.free]

    def _earlier_fails_at(self, point: Values) -> bool:
        """At these parameters, and for some value of the earlier formula's own variables."""
        setting, shared = self.earlier.setting, {name: point[name] for name in self._shared(point)}
        trial, sampler = Trial(probe_claim, [setting], self.later.seed), Sampler(setting, self.later.seed)
        drawn = chain(sampler.block(0, NORMAL), sampler.block(1, EXTREME), sampler.closed_ends())
        moved = filter(None, (at.moved(shared, inside=False) for at in drawn))
        return bool(shared) and any(trial.once(at, SLOW, _POINT_BUDGET).kind.failed for at in moved)

    def is_same_part(self) -> bool:
        """Both lack a value for one reason: the same series diverges, or the same base is negative."""
        verdict = self.earlier.check.verdict
        if verdict not in (Verdict.DIVERGES, Verdict.UNDEFINED) or verdict is not self.later.check.verdict:
            return False
        fixed = self.earlier.setting.scope.parameters
        return any(
            match(theirs, own, fixed) is not None
            for theirs in self.earlier.parts
            if theirs.count > (1 if self.is_derived else 8)
            for own in self.later.parts
        )


def _exact(point: Mapping[str, str]) -> Values:
    return {name: Fraction(value) for name, value in point.items()}


def _samples(failure: Failure, holds: bool) -> list[Values]:
    """The points at which a partial claim was seen to hold, or to fail."""
    samples = failure.check.evidence.get("region", {}).get("samples", ())
    return [_exact(sample["point"]) for sample in samples if sample["holds"] == holds]
