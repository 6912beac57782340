"""Slips planted in the LaTeX of a formula. Nothing here comes from the reader that is to find them.

A slip goes in the last side that has room for one, and never in a subscript, a limit, a condition or words.
Those that plainly keep the value (a power of 1, a factor of 1, a letter for itself) are not made.
"""

from __future__ import annotations

import random
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

_GREEK = (
    r"\\(?:alpha|beta|gamma|delta|zeta|eta|theta|kappa|lambda|mu|nu|xi|rho|sigma|tau|phi|varphi|chi|psi|omega)"
    r"(?![A-Za-z])"
)
_TOKEN = re.compile(r"%[^\n]*|\\\\(?:\[[^\]]*\])?|\\[A-Za-z]+\*?|\\.|\d+(?:\.\d+)?|\S", re.DOTALL)
_NAMED = {
    r"\label",
    r"\tag",
    r"\begin",
    r"\operatorname",
    r"\mathrm",
    r"\rm",
    r"\opr",
    r"\hspace",
    r"\mathbb",
}
_WORDS = {r"\text", r"\textrm", r"\textnormal", r"\mbox", r"\hbox", r"\txtm", r"\intertext"}
_GAPS = {r"\quad", r"\qquad", ",", ";", "~"}
_CLOSERS = {"$", r"\]", r"\end", r"\#", "#"}
_ENDS = {r"\Rightarrow", r"\Leftrightarrow", r"\iff", r"\approx", r"\leq", r"\le", r"\geq"}
_SPACES = {r"\,", r"\;", r"\!", "\\ ", r"\left", r"\Left", r"\big", r"\Big", r"\bigl", r"\Bigl"}
_OPERATORS = {r"\sum", r"\prod", r"\int", r"\lim", r"\limits"}
_FACTORS = {"(", r"\exp", r"\log", r"\ln", r"\frac", r"\sqrt", r"\Gamma", r"\sum"}


@dataclass(frozen=True)
class Token:
    text: str
    start: int
    #: False in a subscript, a limit, a name or words.
    free: bool = True

    @property
    def end(self) -> int:
        return self.start + len(self.text)


@dataclass(frozen=True)
class Slip:
    """`new` takes the place of the characters from `start` to `end`."""

    kind: str
    start: int
    end: int
    new: str

    def apply(self, text: str) -> str:
        """The text with the slip, and with as many lines as before."""
        breaks = "\n" * text.count("\n", self.start, self.end)
        return text[: self.start] + self.new + breaks + text[self.end :]

    def shown(self, text: str) -> str:
        """The slip in its surroundings, on one line: `before«old→new»after`."""
        before, after = text[max(self.start - 24, 0) : self.start], text[self.end : self.end + 16]
        return " ".join(f"{before}«{text[self.start : self.end]}→{self.new}»{after}".split())


def _past(words: list[str], at: int) -> int:
    """The index after the group in braces, or the single token, that starts at `at`."""
    depth = 0
    for index in range(at, len(words)):
        depth += (words[index] == "{") - (words[index] == "}")
        if depth <= 0:
            return index + 1
    return len(words)


def _tokens(text: str) -> list[Token]:
    found = [m for m in _TOKEN.finditer(text) if m[0] not in _SPACES and not m[0].startswith("%")]
    words = [m[0] for m in found]
    fixed: set[int] = set()
    for index, word in enumerate(words):
        if word in _NAMED | _WORDS | {"_"}:
            end = _past(words, index + 1)
            fixed.update(range(index, _past(words, end) if "array" in "".join(words[index:end]) else end))
        elif word in _OPERATORS:
            end = index + 1
            while words[end : end + 1] in (["_"], ["^"]):
                end = _past(words, end + 1)
            fixed.update(range(index + 1, end))
    for name in re.finditer(r"(?<![\\A-Za-z])(?:log|ln|exp|sqrt|min|max)", text):
        fixed.update(index for index, m in enumerate(found) if name.start() <= m.start() < name.end())
    return [Token(m[0], m.start(), index not in fixed) for index, m in enumerate(found)]


def _sides(text: str) -> list[list[Token]]:
    """The right sides of the first statement in the text. A display without "=" is one, and so is a cell."""
    tokens = _tokens(text)
    depths, depth = [], 0
    for token in tokens:
        depth -= token.text in {"}", ")", "]", r"\}"}
        depths.append(depth)
        depth += token.text in {"{", "(", "[", r"\{"}
    marks = [index for index, token in enumerate(tokens) if token.text == "=" and token.free]
    marks = marks or [index for index, token in enumerate(tokens) if token.text in {"&", "$", r"\["}]
    first = min(marks, key=lambda index: depths[index], default=-1) + 1
    level = depths[first - 1] if marks else 0
    sides: list[list[Token]] = [[]]
    for index in range(first, len(tokens)):
        word, previous = tokens[index].text, _word(tokens, index - 1)
        begun = any(token.free and token.text not in {"&", "$", r"\{"} for token in sides[-1])
        indent = previous in {"&", r"\quad", r"\qquad"} or previous.startswith("\\\\")
        gap = word in _GAPS and depths[index] == level
        cell = word == "&" and _word(tokens, index + 1) != "="
        ended = word in _CLOSERS or (word in _ENDS | _WORDS and depths[index] == level)
        if depths[index] < level or (begun and (ended or ((gap or cell) and not indent))):
            break
        if word == "=" and depths[index] == level:
            sides.append([])
        else:
            sides[-1].append(tokens[index])
    return sides


def _word(side: list[Token], index: int) -> str:
    return side[index].text if 0 <= index < len(side) else ""


def _is_letter(side: list[Token], index: int) -> bool:
    """Whether a variable or a parameter stands there, and not a function, a differential or a constant."""
    word, following = side[index].text, _word(side, index + 1)
    if (
        not side[index].free
        or following == "_"
        or _word(side, index - 1) in {"d", r"\bar", r"\hat", r"\tilde"}
    ):
        return False
    if re.fullmatch(_GREEK, word):
        return following != "(" or word not in {r"\beta", r"\gamma", r"\phi", r"\varphi", r"\psi"}
    return bool(re.fullmatch("[abch-z]", word)) and word != "i" and following != "("


def _sign(side: list[Token]) -> Iterator[tuple[int, int, str]]:
    for index, token in enumerate(side):
        if token.free and token.text in "+-" and _word(side, index - 1) != "^":
            leading = _word(side, index - 1) in {"", "{", "(", "[", r"\{"}
            yield token.start, token.end, "-" if token.text == "+" else " " if leading else "+"


def _exponent(side: list[Token]) -> Iterator[tuple[int, int, str]]:
    words = [token.text for token in side]
    for index, token in enumerate(side[:-1]):
        if token.text != "^" or not token.free or _word(side, index - 1) in {"1", "e"}:
            continue
        end = _past(words, index + 1)
        last, power = side[end - 1], "".join(words[index + 1 : end])
        if "prime" in power or "*" in power or (power == "{-1}" and _word(side, end) == "("):
            continue
        if re.search(r"[^{][-+]1\}$", power):
            yield side[end - 3].start, side[end - 2].end, ""
        elif last.text == "}":
            yield last.start, last.start, "+1"
        elif last.text[0].isdigit():
            yield last.start, last.start + 1, f"{{{int(last.text[0]) + 1}}}"
        elif re.fullmatch(f"{_GREEK}|[a-z]", last.text):
            yield last.start, last.end, f"{{{last.text}+1}}"


def _lost_factor(side: list[Token]) -> Iterator[tuple[int, int, str]]:
    for index, token in enumerate(side[:-1]):
        factor = _is_letter(side, index) or (token.free and token.text.isdigit() and int(token.text) > 1)
        first = _word(side, index - 1) in {"", "{", "(", "[", r"\{", "+", "-", "&"}
        if factor and first and (_word(side, index + 1) in _FACTORS or _is_letter(side, index + 1)):
            yield token.start, token.end, " "


def _swapped_letter(side: list[Token]) -> Iterator[tuple[int, int, str]]:
    letters = [token for index, token in enumerate(side) if _is_letter(side, index)]
    for token in letters:
        for other in sorted({letter.text for letter in letters} - {token.text}):
            yield token.start, token.end, f" {other} "


KINDS: dict[str, Callable[[list[Token]], Iterator[tuple[int, int, str]]]] = {
    "sign": _sign,
    "exponent": _exponent,
    "lost factor": _lost_factor,
    "swapped letter": _swapped_letter,
}


def slips(text: str) -> list[Slip]:
    """Every slip that can be planted in the source text of one formula."""
    for side in reversed(_sides(text)):
        if found := [Slip(kind, *place) for kind, places in KINDS.items() for place in places(side)]:
            return found
    return []


def choose(text: str, rng: random.Random) -> Slip | None:
    """One of the slips of a formula, each kind that it allows being as likely as another."""
    found = slips(text)
    if not found:
        return None
    kind = rng.choice(sorted({slip.kind for slip in found}))
    return rng.choice([slip for slip in found if slip.kind == kind])
