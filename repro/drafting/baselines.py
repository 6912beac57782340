"""The special models of a generator: its formula on each baseline that the manuscript writes out."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from repro.drafting.quantities import CURVES
from repro.drafting.readings import Reading
from repro.drafting.sources.document import Document
from repro.language.lets import Let, inlined
from repro.language.parser import Formula
from repro.language.tree import ONE, Bin, Call, Node, call, rewrite, walk


def on_baseline(generator: Reading, baseline: Reading) -> Reading | None:
    """The generator's definition with the baseline's cdf as a let. It stands where the baseline does."""
    whole = inlined(generator.right, generator.lets)
    if baseline.role == "pdf" or any(
        isinstance(n, Call) and n.model and n.name == "pdf" for n in walk(whole)
    ):
        return None
    cdf = inlined(baseline.right, baseline.lets)
    cdf = cdf if baseline.role == "cdf" else Bin("-", ONE, cdf)

    def concrete(node: Node) -> Node:
        if not (isinstance(node, Call) and node.model == "G" and node.name in ("cdf", "sf")):
            return node
        return call("G", *node.args) if node.name == "cdf" else Bin("-", ONE, call("G", *node.args))

    lets = {"G": Let("G", ("x",), cdf, Formula("", cdf))}
    right = rewrite(whole, concrete)
    return replace(generator, statement=baseline.statement, right=right, lets=lets, sources=())


def special_models(
    manuscript: Document, generator: Reading, baselines: Sequence[Reading], readings: Sequence[Reading]
) -> Iterator[tuple[Reading, Reading]]:
    """Each baseline, with the definition on it, where a curve with the parameters of both comes next."""
    own = generator.signature - {"G"}
    for baseline in baselines:
        start = baseline.statement.start
        is_called_so = re.search("baseline|parent", manuscript.lead(start, 1)) or (
            baseline.head and baseline.head.symbol.letter == "G"
        )
        follows = any(
            r.role in CURVES
            and r.signature == own | baseline.signature
            and manuscript.section(r.statement.start) == manuscript.section(start)
            for r in readings
        )
        apart = "G" not in baseline.signature and own.isdisjoint(baseline.signature)
        if is_called_so and follows and apart and (definition := on_baseline(generator, baseline)):
            yield baseline, definition
