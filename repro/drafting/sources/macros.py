"""Writing out the author's macros. Every line keeps its number."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from repro.drafting.sources.document import Unreadable
from repro.errors import InputError

MAX_DEPTH = 30
MAX_USE = 20_000  # characters that one use of a macro may produce
MAX_WORK = 5_000_000  # characters in all
MAX_ARGUMENT = 10_000

_CONTROL = re.compile(r"\\(?:(?:begin|end)\s*\{[^{}]{1,40}\}|[a-zA-Z@]+|.)", re.DOTALL)
_BRACKET = re.compile(r"\\.|[][{}]", re.DOTALL)
_SPACE = re.compile(r"\s{0,200}")
_PARAMETER_TEXT = re.compile(r"[^{}]{0,80}")
_COMMANDS = ("\\newcommand", "\\renewcommand", "\\providecommand", "\\DeclareRobustCommand")
_DEFS = ("\\def", "\\gdef", "\\edef")
_ENVIRONMENTS = ("\\newenvironment", "\\renewenvironment")
_DEFINERS = (*_COMMANDS, *_DEFS, *_ENVIRONMENTS, "\\let", "\\DeclareMathOperator", "\\DeclarePairedDelimiter")
# Authors restyle these, and the readers need to see them.
_KEPT = re.compile(
    r"\\((sub)*section|chapter|paragraph|caption|title|label|appendix|left|right|frac|[][()]"
    r"|(begin|end)\{(table|tabular|abstract|proof|equation|eqnarray|align|cases|array)\*?\})"
)


class Cursor:
    """Reads the arguments that follow a macro."""

    def __init__(self, text: str, position: int) -> None:
        self.text, self.position = text, position

    def peek(self) -> str:
        start = self._after_space()
        return self.text[start : start + 1]

    def _after_space(self) -> int:
        return found.end() if (found := _SPACE.match(self.text, self.position)) else self.position

    def skip(self, mark: str) -> bool:
        if present := self.peek() == mark:
            self.position = self._after_space() + 1
        return present

    def optional(self) -> str | None:
        return self._until("]") if self.skip("[") else None

    def argument(self) -> str:
        if self.skip("{"):
            return self._until("}")
        if self.peek() in ("", "}"):
            raise Unreadable("an argument is missing")
        start = self._after_space()
        self.position = found.end() if (found := _CONTROL.match(self.text, start)) else start + 1
        return self.text[start : self.position]

    def _until(self, closer: str) -> str:
        start, depth = self.position, 0
        for found in _BRACKET.finditer(self.text, start, start + MAX_ARGUMENT):
            if found[0] == closer and depth == 0:
                self.position = found.end()
                return self.text[start : found.start()]
            depth += (found[0] == "{") - (found[0] == "}")
        raise Unreadable("a bracket is never closed")


@dataclass(frozen=True)
class _Macro:
    body: str
    count: int = 0
    default: str | None = None
    final: bool = False  # a copy of one of TeX's own, made by \let


def _apart(text: str) -> str:
    """So that a closing control word does not run into the letters that follow."""
    return f"{text} " if re.search(r"\\[a-zA-Z]+$", text[-40:]) else text


class _Expander:
    def __init__(self, name: str) -> None:
        self.name = name
        self.macros: dict[str, _Macro | None] = {}
        self.work = self.allowed = 0

    def spend(self, amount: int) -> None:
        self.work += amount
        if self.work > MAX_WORK:
            raise InputError(f"{self.name}: its macros grow past the limit of {MAX_WORK:,} characters")

    def expand(self, text: str, depth: int = 0) -> str:
        pieces, position = [], 0
        while found := _CONTROL.search(text, position):
            name, cursor = re.sub(r"\s+\{", "{", found[0]), Cursor(text, found.end())
            if depth == 0:
                self.allowed = self.work + MAX_USE
            try:
                written = self.replacement(name, cursor, depth)
            except Unreadable:
                if depth:
                    raise
                self.spend(MAX_ARGUMENT)
                written, cursor.position = "\\unexpandable ", found.end()
            lines = "\n" * text.count("\n", found.start(), cursor.position)
            pieces += [text[position : found.start()], written.replace("\n", " "), lines]
            position = cursor.position
        return "".join([*pieces, text[position:]])

    def learn(self, preamble: str) -> None:
        """Take in the definitions of a package, but for those that use TeX's internals."""
        position = 0
        while found := _CONTROL.search(preamble, position):
            cursor, before = Cursor(preamble, found.end()), self.macros
            if found[0] in _DEFINERS:
                self.macros = dict(before)
                self.spend(20 + len(before))
                with suppress(Unreadable):
                    self.define(found[0], cursor)
                if "@" in preamble[found.end() : cursor.position]:
                    self.macros = before
            position = cursor.position

    def replacement(self, name: str, cursor: Cursor, depth: int) -> str:
        if name in _DEFINERS:
            return self.define(name, cursor)
        if name not in self.macros:
            return name
        if (macro := self.macros[name]) is None or depth > MAX_DEPTH or self.work > self.allowed:
            raise Unreadable("the macro does not end")
        if macro.count:
            cursor.skip("*")
        values = []
        if macro.default is not None:
            values.append(macro.default if (given := cursor.optional()) is None else given)
        values += [cursor.argument() for _ in range(macro.count - len(values))]
        self.spend(20 + len(macro.body) + macro.body.count("#") * max(map(len, values), default=0))
        filled = {f"#{index}": f" {_apart(value)}" for index, value in enumerate(values, 1)}
        body = re.sub(r"#\d", lambda found: filled.get(found[0], found[0]), macro.body)
        return _apart(body if macro.final else self.expand(body, depth + 1))

    def define(self, definer: str, cursor: Cursor) -> str:
        cursor.skip("*")
        name = cursor.argument().strip()
        macro: _Macro | None
        if definer == "\\let":
            cursor.skip("=")
            other = cursor.argument()
            macro = self.macros.get(other, _Macro(other, final=True))
        elif definer == "\\DeclareMathOperator":
            macro = _Macro(f"\\operatorname{{{cursor.argument()}}}")
        elif definer == "\\DeclarePairedDelimiter":
            macro = _Macro(f"\\left{cursor.argument()} #2\\right{cursor.argument()}", 2, "")
        elif definer in _DEFS:
            macro = self.plain_tex(cursor)
        else:
            count, default = (cursor.optional() or "0").strip(), cursor.optional()
            body = cursor.argument()
            macro = _Macro(body, int(count), default) if re.fullmatch("[0-9]", count) else None
        if definer in _ENVIRONMENTS:
            self.remember(f"\\end{{{name}}}", _Macro(cursor.argument()))
            name = f"\\begin{{{name}}}"
        if name == "\\theequation" and macro and "section" in macro.body:
            return "\\sectioninnumbers "
        if definer != "\\providecommand" or name not in self.macros:
            self.remember(name, macro)
        return ""

    def remember(self, name: str, macro: _Macro | None) -> None:
        if not _KEPT.fullmatch(name):
            self.macros[name] = macro

    def plain_tex(self, cursor: Cursor) -> _Macro | None:
        """A \\def. One with delimited arguments is not written out."""
        found = _PARAMETER_TEXT.match(cursor.text, cursor.position)
        parameters = found[0] if found else ""
        cursor.position += len(parameters)
        body = cursor.argument()
        return _Macro(body, parameters.count("#")) if re.fullmatch(r"\s*(#\d)*\s*", parameters) else None


def expand_macros(text: str, name: str, preambles: Iterable[str] = ()) -> str:
    r"""The text with its definitions removed and used. A use that cannot end becomes \unexpandable.

    >>> expand_macros(r"\newcommand{\sq}[1]{#1^2}\sq{x}", "paper.tex")
    ' x^2'
    """
    expander = _Expander(name)
    for preamble in preambles:
        expander.learn(preamble)
    return expander.expand(text)
