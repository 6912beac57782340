"""Telling inline mathematics from the words around it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from repro.drafting.sources.composer import AS_PICTURE, passage
from repro.drafting.sources.document import Passage
from repro.drafting.sources.typeset.formulas import Kind, Token, latex
from repro.drafting.sources.typeset.page import CLOSING, OPENING, PICTURE, UNKNOWN, Page, around
from repro.drafting.sources.typeset.symbols import RELATIONS

_SPACE, _THIN_SPACE, _SPACE_OF_WORDS = 0.14, 0.19, 0.4
_STOPS = (".", ",", ";", ":", "?", "-", "–", "—", "“", "”", "‘", "’", '"', "•", "□", "■")
_SIGNS = RELATIONS + "+−×⋅/"
LOOSE_BAR = "a bar in it was not understood"
LINE_BREAK = 0.5  # the gap given to the first token of a line


def mathematics(row: Sequence[Token], page: Page | None = None, number: str = "", doubt: str = "") -> Passage:
    body = latex(row)
    marks = [mark for token in row for mark in token.marks]
    doubt = doubt or next((token.doubt for token in row if token.doubt), "")
    box = around(marks)
    for rule in page.rules if page else ():
        if box.top + 1 < rule.top < box.bottom - 1 and box.left - 8 < rule.right < box.right + rule.width + 8:
            doubt = doubt or (LOOSE_BAR if rule.width < 1.2 * box.width + 60 else "")
    unread = AS_PICTURE if PICTURE in body else ""
    if UNKNOWN in body:
        unread = "the file does not say what one of its glyphs is; type it into the draft"
    return passage(body, number, page.shown(box) if page else (), doubt, unread)


def _is_abbreviation(row: Sequence[Token], index: int) -> bool:
    """Whether a letter is one of "i.e.", "e.g." or "p.d.f."."""
    if index + 1 == len(row) or row[index + 1].text != ".":
        return False
    for start in range(max(index - 4, 0), index + 1):
        letters = "".join(token.text + token.scripts for token in row[start : start + 6])
        if (found := re.match(r"i\.e\.|e\.g\.|[pc]\.[dm]\.f\.", letters)) and index - start < found.end():
            return True
    return False


def is_word(row: Sequence[Token], index: int) -> bool:
    """A word is part of a formula when it is used as a function, like Var(X), or stands between signs."""
    token = row[index]
    before, after = row[index - 1] if index else None, row[index + 1] if index + 1 < len(row) else None
    if token.kind is not Kind.WORD:
        if _is_abbreviation(row, index):
            return True
        if (
            token.text == "s"
            and index > 1
            and before
            and before.text == "’"
            and row[index - 2].kind is Kind.WORD
        ):
            return True
        spaced = token.gap > _SPACE and after and after.gap > _SPACE and not token.scripts
        article = token.text in ("a", "A", "I") and token.kind is Kind.EITHER and spaced
        return bool(article and after and after.text not in _SIGNS and not (before and before.text in _SIGNS))
    if len(token.text) > 8 and not token.scripts.startswith("_"):
        return True
    if re.fullmatch("d[tuvwxyz]", token.text) and before and before.kind is Kind.MATH:
        return False
    applied = after and after.text in ("(", "[") and after.gap < _SPACE
    if after and after.text in ("(", "[") and len(token.text) < 5 and not token.text.islower():
        glued = before and before.kind is Kind.MATH and token.gap < _SPACE
        applied = after.gap < (_SPACE_OF_WORDS if glued or after.marks[0].loose else _THIN_SPACE)
    named = len(token.text) < 6 and not token.text.islower() and after and after.text in ("=", "∼")
    operand = (
        before
        and before.text in ("=", "+", "−", "∼", "×")
        and not token.text.islower()
        and len(token.text) < 5
    )
    argument = index > 1 and before and before.text == "(" and max(before.gap, token.gap) < _SPACE
    argument = argument and row[index - 2].kind is Kind.MATH
    return not (applied or argument or named or operand or token.scripts.startswith("_"))


def _trimmed(row: Sequence[Token], start: int, end: int) -> tuple[int, int]:
    """A stretch without the stops and the lone brackets at its ends, which belong to the sentence."""
    while start < end:
        texts = [token.text for token in row[start:end]]
        depth = sum((text in OPENING) - (text in CLOSING) for text in texts if text)
        if texts[-1] in _STOPS and texts[-1] or depth < 0 and texts[-1] in CLOSING or texts[-1] in ("(", "["):
            end -= 1
        elif (
            texts[0] in _STOPS
            and not (texts[0] in "-–" and row[start].gap > _SPACE)
            or depth > 0
            and texts[0] == "("
            or texts[0] in (")", "]")
        ):
            start += 1
        else:
            break
    return start, end


def _stretches(row: Sequence[Token]) -> Iterator[tuple[int, int]]:
    """Where tokens run on without a word, and without the end of a sentence."""
    start = 0
    for index, token in enumerate(row):
        stop = token.text == "." and index + 1 < len(row) and row[index + 1].gap > 0.22
        if is_word(row, index) or stop and "." not in (row[index - 1].text, row[index + 1].text):
            yield start, index
            start = index + 1
    yield start, len(row)


def _is_mathematics(row: Sequence[Token]) -> bool:
    letters = "".join(token.text + token.scripts for token in row)
    if re.fullmatch(r"(?:[a-zA-Z]\.)+[a-zA-Z]|de|et|etal|\((?:i+|iv|vi*)\)", letters) or not any(
        t.kind is Kind.MATH or t.scripts.startswith("_") for t in row
    ):
        return False
    return any(token.text for token in row)  # and not only the mark of a footnote


def spans(row: Sequence[Token]) -> list[tuple[int, int]]:
    """The start and end of each piece of mathematics."""
    found = (_trimmed(row, start, end) for start, end in _stretches(row) if start < end)
    return [(start, end) for start, end in found if start < end and _is_mathematics(row[start:end])]


def mixed(row: Sequence[Token], page: Page | None = None) -> list[str | Passage]:
    """Words and mathematics in turn."""
    parts: list[str | Passage] = []
    position = 0
    for start, end in [*spans(row), (len(row), len(row))]:
        words = "".join(" " * (t.gap > _SPACE) + t.text + _raised(t) for t in row[position:start])
        parts.append(
            words.replace("−", "-").replace(PICTURE, "") + " " * (start < end and row[start].gap > _SPACE)
        )
        if start < end:
            parts.append(mathematics(row[start:end], page))
        position = end
    return [part for part in parts if part]


def _raised(token: Token) -> str:
    """The scripts of a word, such as the th of an ordinal or the mark of a footnote."""
    return re.sub(r"\\[a-z]+|[{} ]", "", token.scripts)


def joined(lines: Sequence[list[Token]]) -> list[Token]:
    """The lines of a paragraph as one, with words that were broken made whole."""
    row: list[Token] = []
    for line in filter(None, lines):
        line[0].gap = LINE_BREAK if row else 0
        if len(row) > 1 and row[-1].text == "-" and row[-2].text.isalpha() and line[0].text.isalpha():
            line[0].gap = 0
            if line[0].text.islower() and len(row[-2].text) > 1:
                row.pop()
                row[-1].kind = line[0].kind = Kind.WORD
        row += line
    return row
