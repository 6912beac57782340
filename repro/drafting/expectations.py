"""Statements about the random variable itself: E(...), Var(X), P(X > x)."""

from __future__ import annotations

from repro.drafting.atoms import Atoms, pieces, spelling
from repro.drafting.formulas import Vocabulary
from repro.drafting.quantities import VARIATES, rank
from repro.drafting.sources.document import Unreadable
from repro.drafting.symbols import Symbol, read_symbol
from repro.language.tree import ONE, TWO, Bin, Call, Integral, Name, Node, call, substitute, unused


def of_variate(words: Vocabulary, symbol: Symbol, arguments: list[Atoms]) -> Node | None:
    """Expectation, variance and probability."""
    if len(arguments) != 1 or symbol.sub or symbol.marks:
        return None
    row, name = arguments[0], symbol.stem
    if name in ("Var", "var", "V") and spelling(row) in VARIATES:
        return call("central_moment", TWO)
    if name in ("P", "Pr") and len(row) > 2 and row[0].text in ("X", "T"):
        which = {"<": "cdf", "\\le": "cdf", ">": "sf", "\\ge": "sf"}.get(row[1].text)
        return call(which, words.read(row[2:])) if which else None
    return _expectation(words, row) if name == "E" else None


def _expectation(words: Vocabulary, row: Atoms) -> Node:
    if row and row[0].text in VARIATES:
        symbol, power, end = read_symbol(row, 0)
        if end == len(row) and (place := rank(symbol.sub)):
            order = words.read(power) if power else ONE
            return call("order_moment", order, words.read(place["i"]), words.read(place["n"]))
    inner, *given = pieces(row, "|")
    if len(given) > 1:
        inner, given = row, []
    body = words.within(VARIATES, lambda: words.read(inner))
    if (letter := next((v for v in ("X", "T", "Y", "Z", "x") if v in body.free), None)) is None:
        raise Unreadable("it is unclear which random variable an expectation is over")
    if len(body.free & {"X", "T", "Y", "Z"}) > 1:
        raise Unreadable("an expectation is over several random variables")
    body = substitute(body, {letter: Name("X")})
    if given:
        return _conditional(words, body, given[0], letter)
    match body:
        case Name():
            return call("moment", ONE)
        case Bin("^", Name("X"), order) if "X" not in order.free:
            return call("moment", order)
        case Call("exp", (Bin("*", Name() as rate, Name("X")),)):
            return call("mgf", rate)
    return call("E", body)


def _conditional(words: Vocabulary, body: Node, event: Atoms, letter: str) -> Node:
    if len(event) < 3 or event[0].text != letter or event[1].text not in ("<", ">", "\\le", "\\ge"):
        raise Unreadable("the condition of an expectation is not in a usual form")
    at, above = words.read(event[2:]), event[1].text in (">", "\\ge")
    y = unused("y", body.free | at.free)
    integrand = Bin("*", substitute(body, {"X": Name(y)}), call("pdf", Name(y)))
    ends = (at, Name("UPPER")) if above else (Name("LOWER"), at)
    return Bin("/", Integral(integrand, y, *ends), call("sf" if above else "cdf", at))
