"""Search for the slip: a lost factor, or one small edit. A repair must hold at fresh points."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from repro.checks import Diagnosis
from repro.claims import edits
from repro.claims.compare import SLOW, Kind, Outcome, side_value
from repro.claims.ratio import lost_factors
from repro.claims.second_opinion import probe_claim
from repro.claims.survey import ENOUGH, Survey, Trial
from repro.claims.verdict import Finding
from repro.claims.witness import oddness
from repro.evaluation.arb import machine
from repro.evaluation.arb.numbers import Value, blur, is_infinite, sign, size
from repro.evaluation.outcomes import NoValue, OverBudget
from repro.language.algebra import factors
from repro.language.expand import Expander
from repro.language.law import QUANTITIES
from repro.language.lets import inlined, reachable
from repro.language.parser import Formula, FormulaError
from repro.language.printer import text
from repro.language.tree import (
    ONE,
    ZERO,
    Bin,
    Call,
    Diff,
    Limit,
    Name,
    Neg,
    Node,
    Relation,
    Sum,
    has_series,
    rewrite,
    walk,
)
from repro.paper.claims import Setting

_BUDGET = 8e5
_NODE_COST = 7  # of expanding and compiling a candidate, by the node; thrice that in sums
_LONG = 150  # nodes
_MOST_VERIFIED = 4
_LARGEST_FACTOR = 20  # in nodes; a larger one is another formula, not a slip
_SHORT_FACTOR = 9
_FRESH = 1_000_003  # added to the seed

Candidate = tuple[str, str, Relation]


def diagnose(relation: Relation, trial: Trial, finding: Finding, effort: float = 1) -> tuple[Diagnosis, ...]:
    assert finding.shown
    setting = finding.shown.point.setting
    if relation.op != "=" or finding.shown.void or finding.shown.point.end:
        return ()
    known = [o for o in [finding.shown, *finding.outcomes] if o.point.setting is setting and not o.point.end]
    known = sorted((o for o in known if o.kind is not Kind.UNDECIDED and not o.void), key=oddness)
    if finding.holds_at and all(o.kind in (Kind.AGREE, Kind.DIVERGES) for o in known):
        return ()  # the formula is right wherever it converges: its range is at fault
    search = _Search(relation, trial, setting, known, effort)
    factor = search.first_repair(search.factors())
    if factor and not _is_clumsy(factor[2], relation):
        found: Candidate | None = factor
    else:
        found = search.first_repair(search.edited()) or factor
    return (Diagnosis(found[0], found[1], text(found[2])),) if found else ()


def _is_clumsy(repair: Relation, printed: Relation) -> bool:
    """Whether the lost factor is long or undoes a printed one, in which case an edit may say it better."""
    if repair.count > printed.count + _SHORT_FACTOR:
        return True
    parts = set(factors(repair.right))
    return any((part, -exponent) in parts for part, exponent in factors(printed.right))


def _prefixed(factor: Node, tree: Node) -> Node:
    """The product, in a form that needs no new brackets."""
    if isinstance(tree, Bin) and tree.op in "*/":
        return Bin(tree.op, _prefixed(factor, tree.left), tree.right)
    return factor if tree is ONE else Bin("*", factor, tree)


def _is_true_value(node: Node) -> bool:
    return (
        isinstance(node, Diff | Limit)
        or (isinstance(node, Call) and node.name in QUANTITIES)
        or node is Name("loglik")
        or node is ZERO
    )


def _is_infinity(node: Node) -> bool:
    return node in (Name("inf"), Neg(Name("inf")))


def _throughout(tree: Node, spot: edits.Spot, new: Node) -> Node:
    """A slip in a subexpression is often copied with it."""
    mended = spot.parent.with_children(
        *(new if child is spot.node else child for child in spot.parent.children())
    )
    return rewrite(tree, lambda node: mended if node is spot.parent else node)


class _Search:
    def __init__(
        self, relation: Relation, trial: Trial, setting: Setting, known: Sequence[Outcome], effort: float
    ) -> None:
        self.relation, self.trial, self.setting, self.known = relation, trial, setting, known
        self.expander = Expander(setting.scope)
        # A point without a value may be cheap only because it failed early: a true repair costs more there.
        valued = [o for o in known if o.kind is Kind.DIFFER]
        first = min(valued or (o for o in known if o.kind.failed), key=lambda o: o.work + 300 * oddness(o))
        by_use = sorted(known, key=lambda o: o.kind not in (Kind.DIFFER, Kind.AGREE))
        self.screen = [first, *(o for o in by_use if o is not first)][:3]
        right = setting.core.right
        budget = effort * _BUDGET
        # A formula that has no value at all is seldom one slip from the truth, least of all a long series.
        if not valued:
            budget /= 8 if right.count > _LONG and has_series(right) else 3
        self.machine, self.reserve = machine(budget + 2 * first.work), machine(budget / 2)
        self.edit_cost = 100 + _NODE_COST * min(right.count, _LONG) * (3 if Sum in right.kinds else 1)
        self.seen: set[Node] = {relation}
        self.verified = 0

    def first_repair(self, candidates: Iterator[Candidate]) -> Candidate | None:
        for candidate in candidates:
            if self.machine.work > self.machine.limit or self.verified >= _MOST_VERIFIED:
                break
            if self.is_plausible(candidate[2]) and self.holds(candidate[2]):
                return candidate
        return None

    def edited(self) -> Iterator[Candidate]:
        relation, lets = self.relation, self.setting.scope.lets
        model = self.setting.model
        shared = {let.name for let in reachable(model.definition.tree, lets)} if model else set()
        opened = inlined(relation, {name: let for name, let in lets.items() if name not in shared})
        forms = [relation] if opened.count > 400 else list(dict.fromkeys([relation, opened]))
        for kinds in (edits.KINDS[:6], edits.KINDS[6:]):
            for form in forms:
                assert isinstance(form, Relation)
                spots = list(self.spots(form))
                places = Counter((spot.parent, spot.node) for spot in spots)
                for kind, edit in kinds:
                    for spot in spots:
                        for new, message in edit(spot):
                            changed = [(message, spot.rebuild(new))]
                            if places[spot.parent, spot.node] > 1:
                                changed.insert(
                                    0, (f"{message[:-1]}, each time.", _throughout(form, spot, new))
                                )
                            for words, candidate in changed:
                                assert isinstance(candidate, Relation)
                                if 2 * candidate.count >= form.count:
                                    yield kind, words, candidate

    def spots(self, relation: Relation) -> Iterator[edits.Spot]:
        left, right = relation.left, relation.right
        names = (*self.setting.ranges, *(["n"] if self.setting.scope.has_sample else []))
        if right is not ZERO and not _is_infinity(right):
            yield from edits.spots(right, relation, names, lambda new: Relation("=", left, new))
        opened = inlined(left, self.setting.scope.lets)
        defines = any(_is_true_value(node) for node in walk(opened) if node is not ZERO)
        mislabelled = isinstance(left, Call) and left.name in ("cdf", "sf")
        if mislabelled or (not _is_true_value(left) and (not defines or not right.free)):
            yield from edits.spots(left, relation, names, lambda new: Relation("=", new, right), sealed=True)

    def factors(self) -> Iterator[Candidate]:
        usable = [o for o in self.known if o.kind is Kind.DIFFER and o.digits > 8]
        usable = [
            o for o in usable if all(sign(side) and abs(size(side)) < 1e6 for side in (o.left, o.right))
        ]
        if len(usable) < min(3, len(self.known)):
            return
        left, right, model = self.relation.left, self.relation.right, self.setting.model
        trees = [right, *(let.body for let in self.setting.scope.lets.values())]
        trees += [model.definition.tree] if model else []
        for factor in lost_factors(trees, usable[:6], self.expander):
            if factor is Neg(ONE):
                yield "sign", "The right side has the opposite sign.", Relation("=", left, Neg(right))
            elif factor is not ONE and factor.count <= _LARGEST_FACTOR:
                message = f"The right side lacks the factor {text(factor)}."
                yield "factor", message, Relation("=", left, _prefixed(factor, right))

    def is_plausible(self, candidate: Relation) -> bool:
        """Whether it agrees to a few digits at points already tried, whose values serve again."""
        if candidate in self.seen:
            return False
        self.seen.add(candidate)
        self.machine.work += self.edit_cost
        try:
            core = self.expander(Formula("", candidate))
        except FormulaError:
            return False
        assert isinstance(core, Relation)
        if (
            core.left is core.right
            or not core.free <= self.screen[0].point.env().keys() | self.setting.core.free
        ):
            return False
        return all(self.agrees(core, outcome) for outcome in self.screen)

    def agrees(self, core: Relation, outcome: Outcome) -> bool:
        before, values = self.setting.core, []
        for new, old, value in (
            (core.left, before.left, outcome.left),
            (core.right, before.right, outcome.right),
        ):
            if new is not old:
                value = self.rough(new, outcome)
            if isinstance(value, NoValue) or is_infinite(value):
                return False
            values.append(value)
        difference = values[0] - values[1]
        return size(difference) <= max(max(map(size, values)) - 20, blur(difference) + 3)

    def rough(self, side: Node, outcome: Outcome) -> Value | NoValue:
        """A slip can make a series cheap at one point, so a side that overruns there gets a second try."""
        point, most = outcome.point, max(o.work for o in self.screen)
        for runner, work in ((self.machine, outcome.work), (self.reserve, most)):
            with runner.allowance(2 * work + 6e3), runner.precision(128, 30):
                value = side_value(runner, point.pinned(side), point.env())
            if not isinstance(value, OverBudget) or most < 2 * work:
                break
        return value

    def holds(self, candidate: Relation) -> bool:
        self.verified += 1
        try:
            cores = [Expander(setting.scope)(Formula("", candidate)) for setting in self.trial.settings]
        except FormulaError:
            return False
        settings = [replace(s, core=core) for s, core in zip(self.trial.settings, cores, strict=True)]  # type: ignore[arg-type]
        trial = Trial(probe_claim, settings, self.trial.seed + _FRESH, self.trial.at_mle)
        survey = Survey(trial, 8e6, stop_at_failure=True).run()
        agreed = [outcome for outcome in survey.outcomes if outcome.kind is Kind.AGREE]
        enough = len(agreed) >= (1 if survey.finite else ENOUGH) and len(agreed) >= survey.number(
            Kind.UNDECIDED
        )
        return enough and not survey.failures() and min(outcome.digits for outcome in agreed) >= SLOW
