"""What R, Python, MATLAB, Mathematica and Stata print around the values, taken off or refused.

Lines keep their numbers. A display that has rounded the values or left some out is refused.
"""

from __future__ import annotations

import re
from decimal import Decimal

from repro.errors import Place

_EXPORT = "save the values to a CSV file instead"
#: The signs of a display that is not the data, and what each means.
_LOSSY = {
    r"^[#> ]*A tibble:": "a printed tibble rounds its values to three figures",
    r"\[ reached .{0,30}max\.print": "R stopped printing here, so values are left out",
    r"^ *(?:\$ .{1,60}: *)?(?:num|int) (?:\[1:\d+\]| ?-?\d)": "str() shows only the first values, rounded",
    r"^ *Min\. +1st Qu\.|^25% +-?\d": "this is a summary of the values, not the values",
    r"\b(?:rep|repmat|repeat|ConstantArray)[(\[]": "a call that repeats values is not worked out",
    r"^ *(?:(?:\.{2,3}|…|⋮)(?: +\.{3})* *$|--- {2,}$)": "the display leaves rows out",
    r"(?:\.\.\.|…)(?<=[\d,] \.\.\.|..[\d,] …),? +-?\d|<<\d+>>": "the display leaves values out",
    r"^Name: (?:count|proportion), dtype": "these are pandas's counts of the values, not the values",
}
#: Lines that hold no value: commands that were echoed, footers, MATLAB's headings, rules, and column types.
_FURNITURE = re.compile(
    r"\s*(?:(?:>{1,3}|In ?\[\d+\]:=?) *[A-Za-z](?:(?![\d.]+[, ]+-?[\d.]+[, ]+-?\d).)*"
    r"|\[\[1\]\]|(?:Name: .*, |Length: .*, )?dtype: \w+|\[\d+ rows x \d+ columns\]|shape: \(\d+,.*"
    r"|Columns? \d+(?: (?:through|to|and) \d+)?:?|\d+ ?[×x] ?\d+ (?:table|double|single|int\d+)\b.*"
    r"|Number of cases read:.*|[-+|_ ]*(?:---|___)[-+|_ ]*|(?:<(?:num|int|char|lgcl|fctr)> *)+)\s*"
)
#: Spellings of a list or a number, with their plain form.
_SPELLINGS = (
    (r"^ *(?:>{1,3} +(?=[A-Za-z])|(?:In|Out) ?\[\d+\](?::=|:|=) *)", ""),
    (r"\b(?:np|numpy)\.(?:float|int)\d+\(([^()]{1,40})\)", r"\1"),
    (r"\b(?:(?:np|numpy|pd)\.)?(?:array|Series)\((?=\[)", "("),
    (r",\s*dtype=\w+(?=\))", ""),
    (r"(?<=\d)L\b", ""),
    (r"(?<=[\d.])`[\d.]*", ""),
    (r"(?<=[\d.])\*\^(?=-?\d)", "e"),
    (r"(?<=[\d,;]) +\.\.\.\s*$", ""),
)
_POSITION = re.compile(r"\s*(?:##|#>)?\s*\[(\d+)\](?=\s+\S)")
_ROW = re.compile(r"\s*(?:##|#>)?\s*\[\d+,\]")
_NUMBERED = re.compile(r"\s*\(?(\d+)[.):]\s+(?=\S)")
_FACTOR = re.compile(r"\s*1\.0+e([-+]\d{1,3}) +\*\s*")


def without_console(texts: list[str], place: Place) -> list[str]:
    """The same number of lines, holding only titles, headers and values."""
    whole = "\n".join(texts)
    for sign, cause in _LOSSY.items():
        if found := re.search(sign, whole, re.MULTILINE):
            raise place.at(f"line {whole.count(chr(10), 0, found.start()) + 1}").error(f"{cause}; {_EXPORT}")
    if re.search(r"^(?:Name: .*, )?dtype: \w+ *$", whole, re.MULTILINE):
        texts = [
            re.sub(r"^\S.*? {2,}(?=\S+\s*$)", "", line) for line in texts
        ]  # the index of a pandas Series
    texts = ["" if len(line) < 300 and _FURNITURE.fullmatch(line) else line for line in _continued(texts)]
    for spelling, plain in _SPELLINGS:
        if re.search(spelling, whole, re.MULTILINE):
            texts = [re.sub(spelling, plain, line) for line in texts]
    for step in (_without_positions, _without_row_labels, _without_numbering, _without_names, _unscaled):
        texts = step(texts, place)
    return texts


def _continued(texts: list[str]) -> list[str]:
    """Mathematica breaks a long line anywhere, even within a number, with a backslash."""
    texts = list(texts)
    for at in reversed(range(len(texts) - 1)):
        if texts[at].endswith("\\"):
            torn = re.split(r"[\s,]", texts[at + 1], maxsplit=1)[0]
            rest = texts[at + 1][len(torn) :]
            texts[at : at + 2] = texts[at][:-1] + torn + "," * rest.startswith(","), rest.removeprefix(",")
    return texts


def _without_positions(texts: list[str], place: Place) -> list[str]:
    """R begins each line of a vector with the position of its first value, which shows any gap."""
    found, count = [], 0
    for at, line in enumerate(texts, 1):
        if (mark := _POSITION.match(line)) and re.match(r'\s*"?(?:-?[\d.]|NA|NaN)', line[mark.end() :]):
            if int(mark[1]) != count + 1:
                cause = "a second vector begins" if mark[1] == "1" else f"R's position [{mark[1]}] comes"
                raise place.at(f"line {at}").error(f"{cause} after {count} values; paste one whole vector")
            line = line[mark.end() :]
        count += len(line.split()) if count or (mark and line != texts[at - 1]) else 0
        found.append(line)
    return found


def _without_row_labels(texts: list[str], place: Place) -> list[str]:
    """The labels [3,] of R's matrix go, and those of its columns become the header V1 V2."""
    if not any(map(_ROW.match, texts)):
        return texts
    rows = [at for at, line in enumerate(texts, 1) if _ROW.match(line) and "[1,]" in line]
    if len(rows) > 1:
        raise place.at(f"line {rows[1]}").error(f"R has printed this matrix in several blocks; {_EXPORT}")
    texts = [re.sub(r"^\s*(?:##|#>)", "", line) for line in texts]
    return [re.sub(r"\[,(\d+)\]", r"V\1", _ROW.sub("", line, 1)) for line in texts]


def _without_numbering(texts: list[str], place: Place) -> list[str]:
    """Lines numbered 1. 2. 3. or 1: 2: 3:, as by Stata, data.table or a word processor."""
    marks = {at: mark for at, line in enumerate(texts) if (mark := _NUMBERED.match(line))}
    if len(marks) < 2 or [int(mark[1]) for mark in marks.values()] != list(range(1, len(marks) + 1)):
        return texts
    if len(marks) != sum(bool(line.strip()) for line in texts[min(marks) : max(marks) + 1]):
        return texts
    return [line[marks[at].end() :] if at in marks else line for at, line in enumerate(texts)]


def _without_names(texts: list[str], place: Place) -> list[str]:
    """R prints a named vector, and a table of counts, as pairs of lines that end in a space."""
    places = [at for at, line in enumerate(texts) if re.fullmatch(r"[-\d. e+]*\d $", line[-400:])]
    names, values = ([texts[at] for at in places[first::2]] for first in (0, 1))
    ends = [
        [[word.end() for word in re.finditer(r"\S+", line)] for line in part[:9]] for part in (names, values)
    ]
    if not values or len(names) != len(values) or ends[0] != ends[1] or len(ends[0][0]) < 3:
        return texts
    try:
        labels = [float(word) for line in names for word in line.split()]
    except ValueError:
        return texts
    is_whole = "." not in "".join(values)
    if not is_whole and labels == list(range(1, len(labels) + 1)):
        dropped = set(places[::2])
        return ["" if at in dropped else line for at, line in enumerate(texts)]
    if (is_whole or "." not in "".join(names)) and labels == sorted(set(labels)):
        cause = "these lines look like R's table of counts, or a vector with names"
        raise place.at(f"line {places[0] + 1}").error(f"{cause}; {_EXPORT}")
    return texts


def _unscaled(texts: list[str], place: Place) -> list[str]:
    """MATLAB prints a common factor, then four decimals of each value, which may not hold all its digits."""
    at, factor = next(
        ((at, m) for at, line in enumerate(texts[:50]) if (m := _FACTOR.fullmatch(line))), (0, None)
    )
    if factor is None:
        return texts
    if re.search(r"\.\d{3}[1-9](?!\d)", " ".join(texts[at + 1 :])):
        cause = "under a common factor MATLAB rounds the values"
        raise place.at(f"line {at + 1}").error(f"{cause}; print them with 'format long g', or {_EXPORT}")

    def scaled(number: re.Match[str]) -> str:
        return f"{Decimal(number[0]).scaleb(int(factor[1])):f}"

    return [*texts[:at], "", *(re.sub(r"\d+\.\d+", scaled, line) for line in texts[at + 1 :])]
