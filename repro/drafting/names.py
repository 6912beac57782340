"""The short names that a manuscript gives to its distributions."""

from __future__ import annotations

import re
from itertools import islice

from repro.drafting.sources.document import Document
from repro.drafting.statements import Statement

_ACRONYM = re.compile(r"\((?:[^\w()\\]|\\\w+\{){0,4}([A-Z][A-Za-z]*[A-Z-][A-Za-z-]*)\b[^()]{0,12}\)")
_NO_MODEL = re.compile("(?i)[cpm]d?[dgm]f|mles?|[ab]ic|hrf")
_REACH = 700


def acronyms(manuscript: Document) -> dict[str, list[int]]:
    """Each short name, with the places where the text brings it in."""
    prose, places = manuscript.prose, dict[str, list[int]]()
    for found in islice(_ACRONYM.finditer(prose), 200):
        around = prose[max(0, found.start() - 30) : found.end() + 20]
        if re.search("(?i)distribution|model|family|law", around) and not _NO_MODEL.fullmatch(found[1]):
            places.setdefault(found[1], []).append(found.start())
    return places


def name_for(manuscript: Document, statement: Statement, main: bool) -> str:
    """The model takes the most used name brought in by then; another distribution, one just before it."""
    start = statement.start
    earliest = 0 if main else max(start - _REACH, manuscript.section(start))
    near = {
        name: max(inside)
        for name, places in acronyms(manuscript).items()
        if (inside := [place for place in places if earliest <= place < start + _REACH * main])
    }
    uses = {name: len(re.findall(rf"(?<![\w-]){name}(?![\w-])", manuscript.text)) * main for name in near}
    return max(near, key=lambda name: (uses[name], near[name]), default="").lower().replace("-", "_")
