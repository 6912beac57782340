"""What a formula is about, told from the quantities in it."""

from __future__ import annotations

from repro.language.lets import inlined
from repro.language.tree import SAMPLE, Bin, Call, Integral, Name, Node, Relation, Sum, walk
from repro.paper.claims import Claim

DISTRIBUTION = "The distribution"
_SERIES, _MOMENTS, _OTHER = "Series expansions", "Moments", "Other formulas"
#: The first that a formula names decides.
_QUANTITIES = {
    "Order statistics": {"order_pdf", "order_moment"},
    _MOMENTS: {"moment", "central_moment", "mgf", "pgf", "cf", "E"},
    "Quantiles": {"quantile"},
    "The mode": {"mode"},
    "The hazard": {"hazard"},
    DISTRIBUTION: {"pdf", "pmf", "cdf", "sf"},
}


def subject_of(claim: Claim) -> str:
    if (printed := claim.printed) is None:
        return _OTHER
    setting, corrected = printed.settings[0], claim.corrected
    tree = inlined(printed.formula.tree, setting.scope.lets)
    assert isinstance(tree, Relation)
    if printed.at_mle or SAMPLE in setting.core.free:
        return "The likelihood and its derivatives"
    if corrected and corrected.formula.tree is printed.formula.tree:
        ranges = corrected.settings[0].ranges
        if any(span.kind == "value" and span != setting.ranges.get(name) for name, span in ranges.items()):
            return "The conditions of special cases"
    subject = _named(tree.left) or _named(tree.right) or _OTHER
    has_series = any(isinstance(node, Sum) and node.hi is Name("inf") for node in walk(tree.right))
    return _SERIES if subject in (DISTRIBUTION, _OTHER) and has_series else subject


def _named(side: Node) -> str | None:
    nodes = list(walk(side))
    calls = {node.name for node in nodes if isinstance(node, Call)}
    if Integral in side.kinds or "E" in calls:
        if any(map(_is_bent_density, nodes)):
            return "Entropies"
        calls |= {"moment"} if calls & {"pdf", "cdf", "sf"} else set()
    return next((subject for subject, names in _QUANTITIES.items() if names & calls), None)


def _is_bent_density(node: Node) -> bool:
    match node:
        case Call("log" | "ln", (Call("pdf"),)) | Bin("^", Call("pdf")):
            return True
    return False
