"""A LaTeX display as rows, each with its place and the number that is typed or tagged on it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

from repro.drafting.sources.document import Passage

NUMBER = r"\(((?:[A-Z]\.?)?\d{1,3}(?:\.\d{1,3}){0,2}[a-z]?)\)"
_NESTING = re.compile(r"\\begin\b|\\end\b|\\\\\*?(?:\s{0,9}\[[-\d. ]{1,9}[a-z]{2}\])?|\\.|[{}&]", re.DOTALL)
_TAG = re.compile(r"\\tag\*?\s*\{\s*\(?([^{}()]{1,20})\)?\s*\}|\\l?eqno\s*\{?\(([^()]{1,20})\)\}?")
_TYPED_NUMBER = re.compile(
    r"(?>(?:(?:\\(?:q?quad|[lc]?dots|hfill|[ ,;#])|[~…]|\.{2,9}+|-{2,40}+|\s\s)[\s]?){1,40})\s*"
    rf"(?:\\text\{{\s*)?(?:{NUMBER}|\[(\d{{1,2}})\])\}}?[\s.,]*$"
)
_THIN = re.compile(r"\s*(?:\\[ ,;]|~)?\s*[(\[]")  # all that may stand between a function and its argument
_SILENT = re.compile(r"\\(?:nonumber|notag)\b")
_LABEL = re.compile(r"\\label\s*\{[^{}]*\}|\(\\#eq:[^()]{1,80}\)")
_IDLE = rf"(?>(?:\s|{_LABEL.pattern}|\\(?:displaystyle|small|footnotesize|scriptsize|nonumber)\b)*)"
_LEADING = re.compile(_IDLE)
_WRAPPED = re.compile(
    rf"{_IDLE}\\begin\{{(?P<name>(?:align|gather|eqnarray|equation|multline|split|array)[a-z]*\*?)\}}"
    r"(?:(?<=array\})\s*(?:\[\w\]\s*)?\{[^{}]*\}|(?<=at\})\{\d\})?"
    r"(?P<rows>(?>(?:(?!\\end\{(?P=name)\}).)*))\\end\{(?P=name)\}[\s.,]*+",
    re.DOTALL,
)


def split(text: str, mark: str) -> list[tuple[int, int]]:
    """The spans between marks that stand outside all braces and inner environments."""
    spans, start, depth = [], 0, 0
    for found in _NESTING.finditer(text):
        depth += (found[0] in ("{", "\\begin")) - (found[0] in ("}", "\\end"))
        if depth == 0 and found[0].startswith(mark):
            spans.append((start, found.start()))
            start = found.end()
    return [*spans, (start, len(text))]


def untagged(body: str) -> tuple[str, str]:
    """A display without its label and its tag, and the tag."""
    tag = _TAG.search(body)
    body = _LABEL.sub("", _SILENT.sub("", _TAG.sub("", body))).rstrip()
    typed = None if tag else _TYPED_NUMBER.search(body, max(0, len(body) - 120))
    if typed and not (_THIN.match(typed[0]) and re.search(r"[a-zA-Z]$", body[: typed.start()].rstrip())):
        return body[: typed.start()].rstrip("\\"), typed[1] or typed[2]
    return body, (tag[1] or tag[2]).strip() if tag else ""


def _rows(text: str, offset: int, depth: int = 0) -> Iterator[tuple[int, str]]:
    """Each row with its offset, through any environment that only lays the rows out."""
    for first, last in split(text, "\\\\"):
        row = text[first:last]
        inner = _WRAPPED.match(row) if depth < 3 else None
        alone = inner and not untagged(row[inner.end() :])[0].strip(" \n.,")
        if inner and alone and (inner["name"] != "array" or "=" in inner["rows"]):
            yield from _rows(inner["rows"], offset + first + inner.start("rows"), depth + 1)
        elif (idle := _LEADING.match(row)) and idle.end() < len(row):
            yield offset + first + idle.end(), row


def read_display(
    text: str, whole: tuple[int, int], content: tuple[int, int], count: Callable[[], str] | None, each: bool
) -> list[Passage]:
    """The rows of the display at `whole`. `count` numbers it, or with `each` every one of its outer rows."""
    start, stop = content
    outer = split(text[start:stop], "\\\\") if each else [(0, stop - start)]
    passages: list[Passage] = []
    for first, last in outer:
        part = text[start + first : start + last]
        rows = [(at, *untagged(row)) for at, row in _rows(part, start + first)]
        shared = untagged(part)[1] if sum(bool(tag) for _, _, tag in rows) < 2 else ""
        if count and not shared and not _SILENT.search(part) and not any(tag for _, _, tag in rows):
            shared = count()
        for at, body, tag in rows:
            if body.strip(" \n&"):
                passages.append(Passage(body, at, whole[1], True, whole[0], tag or shared))
    ends = [passage.start for passage in passages[1:]] + [whole[1]]
    return [replace(passage, end=end) for passage, end in zip(passages, ends, strict=False)]
