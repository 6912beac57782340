"""One formula as it was read: its two sides, the abbreviations in them, and the doubts on it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from repro.drafting.atoms import spelling
from repro.drafting.sources.document import Unreadable
from repro.drafting.statements import Member, Statement
from repro.drafting.symbols import Head
from repro.language.law import QUANTITIES
from repro.language.lets import Let, reachable
from repro.language.tree import SAMPLE, Call, Diff, Name, Node, Sum, substitute, walk

SIGN_DOUBT = "its left side is taken for a derivative of the log-likelihood, of either sign"
_NOT_SYMBOLS = frozenset({"inf", "pi", "euler", "loglik", "X", "LOWER", "UPPER", SAMPLE})


@dataclass(frozen=True)
class Reading:
    """`lefts` are the things that the left side may stand for, the likeliest first. `role` is that one's.

    The variable of a curve is renamed x, and `variable` is its name in the manuscript.
    """

    statement: Statement
    member: Member
    lefts: tuple[Node, ...]
    right: Node
    lets: Mapping[str, Let]
    role: str = ""
    doubts: tuple[str, ...] = ()
    head: Head | None = None
    variable: str = "x"
    sources: tuple[Statement, ...] = ()

    def parts(self, tree: Node) -> list[Node]:
        return [tree, *(let.body for let in reachable(tree, self.lets))]

    def nodes(self, tree: Node) -> Iterator[Node]:
        return (node for part in self.parts(tree) for node in walk(part))

    def names(self, tree: Node) -> frozenset[str]:
        """The parameters and variables that a side depends on."""
        found: set[str] = set()
        stack = [(tree, frozenset[str]())]
        while stack:
            node, bound = stack.pop()
            let = self.lets.get(
                node.id if isinstance(node, Name) else node.name if isinstance(node, Call) else ""
            )
            if let and bool(let.arguments) == isinstance(node, Call) and let.name not in bound:
                stack.append((let.body, bound | {*let.arguments, let.name}))
            elif isinstance(node, Name) and node.id not in bound:
                found.add(node.id)
            inner = bound if isinstance(node, Diff) else bound | {getattr(node, "var", "")}
            stack += [(child, inner) for child in node.children()]
        return frozenset(found) - _NOT_SYMBOLS

    def uses(self, tree: Node, model: str | None = None) -> bool:
        """Whether a side names a true value of the model, or of the baseline "G"."""
        calls = (node for node in self.nodes(tree) if isinstance(node, Call) and node.name in QUANTITIES)
        return any(node.model == model for node in calls) or (model is None and "loglik" in tree.free)

    @property
    def is_set_to_zero(self) -> bool:
        return self.role == "score" and spelling(self.statement.members[-1].atoms) == "0"

    @property
    def has_series(self) -> bool:
        return any(isinstance(node, Sum) and node.hi is Name("inf") for node in self.nodes(self.right))

    @property
    def signature(self) -> frozenset[str]:
        """The parameters of the distribution that the right side is about, and "G" if it has a baseline."""
        own = self.names(self.lefts[0]) if not isinstance(self.lefts[0], Diff) else frozenset()
        sampled = {"n"} if any(SAMPLE in part.free for part in self.parts(self.right)) else set()
        return self.names(self.right) - own - sampled - {"x"} | (
            {"G"} if self.uses(self.right, "G") else set()
        )

    def renamed(self, values: Mapping[str, Node]) -> Reading:
        lets = {
            name: replace(
                let, body=substitute(let.body, {k: v for k, v in values.items() if k not in let.arguments})
            )
            for name, let in self.lets.items()
        }
        lefts = tuple(substitute(left, values) for left in self.lefts)
        return replace(self, lefts=lefts, right=substitute(self.right, values), lets=lets)


class Headless(Unreadable):
    """The left side means nothing known. The right side was read, which saves typing it."""

    def __init__(self, reason: str, reading: Reading) -> None:
        super().__init__(reason)
        self.reading = reading
