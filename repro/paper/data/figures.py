"""From cells to observations: decimal marks, grouped digits and marks of censoring."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from repro.errors import Place
from repro.paper.printed import number, plain

#: The number of its line, and its text.
Cell = tuple[int, str]
FAILED = dict.fromkeys(("1", "1.0", "1,0", "1.00", "1,00", "true", "yes"), True)
FAILED |= dict.fromkeys(("0", "0.0", "0,0", "0.00", "0,00", "false", "no"), False)
THOUSANDS = r"[-+]?[1-9]\d{{0,2}}(?:{mark}\d{{3}})+"
CHOOSE = 'say which with decimal = "," or decimal = "."'
_FIGURE = re.compile(r"[-+]?[.,]?\d[\d.,' ]*(?:(?:[eE]|[×x*] ?10\^)[-+]?\d+)?[+*]?")


@dataclass(frozen=True, slots=True)
class Observation:
    """One unit, which `failed` at `value` or else outlived it. Numbers are exact decimals.

    With `since`, it failed at some time between that and `value`; "-inf" is an open end. With `entry`, it
    would not have been seen had it failed by then. `others` holds its cells in the listing's other columns.
    `line` is 0 for a value that a repair adds.
    """

    value: str
    failed: bool = True
    line: int = 0
    since: str = ""
    entry: str = ""
    others: tuple[str, ...] = ()

    @property
    def is_exact(self) -> bool:
        return self.failed and not self.since


def is_figure(cell: str) -> bool:
    return bool(_FIGURE.fullmatch(plain(cell[:200])))


def words(cell: str) -> Iterable[str]:
    """The values in a piece of a pasted list, without its brackets, its "and" and its full stop."""
    bare = (
        re.sub(r"^c?[([{]+|[])}]*'?[.,;]?$", "", word) or word.strip("()[]{}.,;") for word in cell.split()
    )
    return (word for word in bare if word not in ("", "and"))


def observations(
    cells: Sequence[Cell], separator: str, decimal: str | None, place: Place
) -> list[Observation]:
    """One for each cell. `13+` and `13*` are right-censored."""
    cells = [(line, plain(cell)) for line, cell in cells]
    decimal = decimal or _decimal_mark(cells, separator, place)
    marks = "[,' ]" if decimal == "." else "[.' ]"
    grouped, found = re.compile(THOUSANDS.format(mark=marks) + r"(?:[.,]\d*)?"), []
    for line, cell in cells:
        digits = cell.removesuffix("+").removesuffix("*")
        if grouped.fullmatch(digits):
            digits = re.sub(marks, "", digits)
        elif decimal == "," and "." in digits:
            raise place.at(f"line {line}").error(f"'{cell[:40]}' has a decimal point, among decimal commas")
        value = number(digits.replace(decimal, "."))
        if value is None or value.bound:
            hint = "; give a censored value's ends in columns named by 'lower' and 'upper'" if value else ""
            cause = f"'{cell[:40]}' is not a number{hint}" if cell else "the value is missing"
            raise place.at(f"line {line}").error(cause)
        found.append(Observation(value.decimal, cell[-1] not in "+*", line))
    return found


def _decimal_mark(cells: Sequence[Cell], separator: str, place: Place) -> str:
    commas = [(line, cell) for line, cell in cells if "," in cell]
    if separator == ";" and not commas:
        _refuse_points_between_thousands(cells, place)
    if not commas or any(re.search(r",\d{3}[.,]", cell) for _, cell in commas):
        return "."
    line, first = commas[0]
    if separator != ";" and all(re.fullmatch(THOUSANDS.format(mark=","), cell) for _, cell in commas):
        raise place.at(f"line {line}").error(
            f"the comma in '{first}' may mark decimals or thousands; {CHOOSE}"
        )
    if 2 * len(commas) < sum("." in cell and "," not in cell for _, cell in cells):
        raise place.at(f"line {line}").error(f"'{first[:40]}' has a comma, among decimal points")
    return ","


def _refuse_points_between_thousands(cells: Sequence[Cell], place: Place) -> None:
    """Where semicolons part the cells, 950 beside 1.200 suggests twelve hundred."""
    dotted = [(line, cell) for line, cell in cells if "." in cell]
    grouped = all(re.fullmatch(THOUSANDS.format(mark=r"\."), cell) for _, cell in dotted)
    if dotted and grouped and any(re.fullmatch(r"\d{2,3}", cell) for _, cell in cells):
        line, cell = dotted[0]
        raise place.at(f"line {line}").error(
            f"the point in '{cell}' may mark decimals or thousands; {CHOOSE}"
        )
