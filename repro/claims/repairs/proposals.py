"""Every formula within one or two edits of the printed one, packed into trees of choices."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

from repro.claims.repairs import edits
from repro.claims.repairs.atoms import Atoms
from repro.claims.repairs.choices import Choice, Crossed, choice, crossed, picked, taken
from repro.claims.repairs.edits import Change, Kinds, Spot
from repro.claims.repairs.form import Form, Scaled
from repro.language.law import QUANTITIES
from repro.language.printer import text
from repro.language.tree import Bin, Binder, Call, Name, Node, Relation, substitute

_RANKS = {edit: rank for rank, (_, edit) in enumerate([*edits.NARROW, *edits.WIDE])}
Put = Callable[[Node], Node]  # from what stands at a spot to the whole formula


@dataclass(frozen=True)
class Candidate:
    """A formula that may be the repair. `edits` is 0 if it was fitted; a lower `rank` is likelier."""

    kind: str
    message: str
    relation: Relation
    edits: int = 0
    rank: float = 0


@dataclass(frozen=True)
class _Note:
    """What it means to take an option. With no `change`, the edit inside it is made each time."""

    kind: str
    change: Change | None
    rank: float
    edits: int = 1


def quoted(node: Node) -> str:
    shown = text(node)
    return shown if len(shown) <= 60 else f"{shown[:57]}..."


def replaced(tree: Node, old: Node, new: Node) -> Node:
    if tree is old:
        return new
    if tree.count <= old.count or isinstance(tree, Choice):
        return tree
    return tree.with_children(*(replaced(child, old, new) for child in tree.children()))


class Proposals:
    """Each public method yields trees of choices, and `candidate` reads one formula out of such a tree."""

    def __init__(self, form: Form, atoms: Atoms) -> None:
        self.form, self.atoms = form, atoms
        self.built: dict[tuple[Spot, Kinds], Node] = {}
        self.places = [(spot, put) for side in form.open_sides for spot, put in self._places(side)]

    def _places(self, side: Node) -> list[tuple[Spot, Put]]:
        """Each spot of a side, outermost first."""
        found: list[tuple[Spot, Put]] = [(self._root(side), lambda new: self.form.with_side(side, new))]
        for spot, put in found:
            for index, child in self._children(spot):
                found.append((child, _put_child(put, spot.node, index)))
        return found

    def _root(self, side: Node) -> Spot:
        return Spot(side, self.form.tree, (), self.atoms)

    def _children(self, spot: Spot) -> Iterator[tuple[int, Spot]]:
        """On the left, the arguments of the model's true values say what is claimed, and are left alone."""
        node = spot.node
        if isinstance(node, Crossed):
            return
        if isinstance(node, Call) and node.name in QUANTITIES and node not in self.form.on_the_right:
            return
        var = (
            node.var
            if isinstance(node, Binder)
            else "X"
            if isinstance(node, Call) and node.name == "E"
            else ""
        )
        for index, child in enumerate(node.children()):
            if index == 0 or not isinstance(node, Binder) or Crossed not in node.kinds:
                yield (
                    index,
                    Spot(child, node, (*spot.bound, var) if var and not index else spot.bound, self.atoms),
                )

    def _changes(self, spot: Spot, kinds: Kinds) -> list[tuple[Node, _Note | None]]:
        if isinstance(spot.node, Relation):  # a condition of `cases`
            return []
        if spot.parent is self.form.tree and self.form.is_label(spot.node):
            kinds = [(kind, edit) for kind, edit in kinds if edit is edits.function]
        return [(c.new, _Note(kind, c, _RANKS[edit])) for kind, edit in kinds for c in edit(spot)]

    def _variants(self, spot: Spot, kinds: Kinds) -> Node:
        """The subtree with any one edit anywhere in it."""
        if (spot, kinds) not in self.built:
            options = [] if Crossed in spot.node.kinds else self._changes(spot, kinds)
            options += [(tree, None) for tree in self._edited_inside(spot, kinds)]
            self.built[spot, kinds] = _choice(options) if options else spot.node
        return self.built[spot, kinds]

    def _edited_inside(self, spot: Spot, kinds: Kinds) -> Iterator[Node]:
        """A condition cannot be a choice, but its sides can."""
        for index, child in self._children(spot):
            is_condition = isinstance(child.node, Relation)
            for new in self._edited_inside(child, kinds) if is_condition else [self._variants(child, kinds)]:
                yield _with_child(spot.node, index, new)

    def _repeated(self, side: Node) -> list[Spot]:
        """The parts that occur several times, and not only as parts of one larger part."""
        spots = [spot for spot, _ in self._places(side)]
        times = Counter(spot.node for spot in spots)
        firsts = {
            spot.node: spot for spot in reversed(spots) if times[spot.node] > max(1, times[spot.parent])
        }
        return sorted(firsts.values(), key=lambda spot: -spot.node.count)

    def _copied(self, side: Node, kinds: Kinds) -> Iterator[tuple[Node, _Note | None]]:
        """A slip in a part is often copied with it, and a letter is often mistaken throughout."""
        for spot in self._repeated(side):
            yield replaced(side, spot.node, self._variants(spot, kinds)), _Note("", None, 0.5, 0)
        letters = [name for name in self.atoms.free if name in side.free] if kinds is edits.NARROW else []
        for a, b in combinations(letters, 2):
            swapped = substitute(side, {a: Name(b), b: Name(a)})
            change = Change(swapped, "The letters {} and {} are exchanged.", Name(a), Name(b))
            yield swapped, _Note("name", change, _RANKS[edits.name] + 0.7)

    def singles(self, kinds: Kinds) -> Iterator[Node]:
        for side in self.form.open_sides:
            yield self.form.with_side(side, self._variants(self._root(side), kinds))
        for side in self.form.open_sides:
            if copied := list(self._copied(side, kinds)):
                yield self.form.with_side(side, _choice(copied))

    def each_spot(self, kinds: Kinds) -> Iterator[Node]:
        """The single edits a spot at a time, for a formula that is too large to take them all at once."""
        for spot, put in self.places:
            if changes := self._changes(spot, kinds):
                yield put(_choice(changes))

    def apart(self, first: Kinds, second: Kinds) -> Iterator[Node]:
        """Two edits, neither inside the other."""
        for spot, put in self.places:
            for (i, one), (j, other) in combinations(self._children(spot), 2):
                for here, there in dict.fromkeys([(first, second), (second, first)]):
                    node = _with_child(spot.node, i, self._variants(one, here))
                    yield put(_with_child(node, j, crossed(self._variants(other, there))))

    def nested(self) -> Iterator[Node]:
        """An edit of a part, and another inside that part."""
        for spot, put in self.places:
            inside = [(child.node, self._variants(child, edits.NARROW)) for _, child in self._children(spot)]
            changes = [
                (new, note) for new, note in self._changes(spot, edits.NARROW) if Choice not in new.kinds
            ]
            options = [(replaced(new, *pair), note) for new, note in changes for pair in inside]
            if options := [(new, note) for new, note in options if Choice in new.kinds]:
                yield put(_choice(options))

    def scaled(self) -> Iterator[Node]:
        """A term that lacks a factor, and has an edit in it."""
        for spot, put in self.places:
            if spot.is_term and not spot.bound and not self.form.is_label(spot.node) and spot.node.children():
                factor = self.atoms.factors(())
                note = _Note("factor", Change(factor, "{} lacks the factor {}.", spot.node, factor), 12)
                lost = crossed(_choice([(factor, note)]))
                yield put(Scaled("*", lost, self._variants(spot, edits.NARROW)))

    def copied_and_another(self) -> Iterator[Node]:
        for side in self.form.open_sides:
            for spot in (spot for spot in self._repeated(side) if spot.node.children()):
                everywhere = _choice([(self._variants(spot, edits.NARROW), _Note("", None, 0.5, 0))])
                root = self._root(replaced(side, spot.node, crossed(everywhere)))
                yield from (
                    self.form.with_side(side, self._variants(root, k)) for k in (edits.NARROW, edits.WIDE)
                )

    def products(self) -> Iterator[Node]:
        """A lost factor or term that is the product of two atoms."""
        for spot, put in self.places:
            if spot.is_limit or isinstance(spot.node, Relation) or self.form.is_label(spot.node):
                continue
            first, second = (
                crossed(choice(self.atoms.parts(spot.bound))),
                crossed(self.atoms.factors(spot.bound), 2),
            )
            lost, changes = Scaled("*", second, first), []
            if spot.is_term:
                changes += [("factor", spot.instead(Bin(op, spot.node, lost))) for op in "*/"]
            if not spot.is_under("+-"):
                changes += [("term", spot.instead(Bin(op, spot.node, lost))) for op in "+-"]
            if changes:
                yield put(_choice([(change.new, _Note(kind, change, 20, 2)) for kind, change in changes]))

    def candidate(self, tree: Node, indices: Sequence[int]) -> Candidate:
        notes, sentences, ending = dict(taken(tree, indices)), [], "."
        for note, index in notes.items():
            if note.change:
                about = (self.form.folded(picked(part, [index, *indices[1:]])) for part in note.change.about)
                sentences.append(note.change.says.format(*map(quoted, about))[:-1] + ending)
            ending = "." if note.change else ", each time."
        relation = self.form.folded(picked(tree, indices))
        assert isinstance(relation, Relation)
        kind = next((note.kind for note in notes if note.kind), "")
        count = sum(note.edits for note in notes)
        return Candidate(kind, " ".join(sentences), relation, count, rank(tree, indices))


def rank(tree: Node, indices: Sequence[int]) -> float:
    return sum(note.rank for note in dict(taken(tree, indices)))


def _choice(options: Sequence[tuple[Node, _Note | None]]) -> Node:
    return choice([option for option, _ in options], [note for _, note in options])


def _put_child(put: Put, parent: Node, index: int) -> Put:
    return lambda new: put(_with_child(parent, index, new))


def _with_child(node: Node, index: int, new: Node) -> Node:
    children = node.children()
    return node.with_children(*children[:index], new, *children[index + 1 :])
