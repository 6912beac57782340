"""Pandoc's two jobs here: a manuscript's LaTeX to MathML, and the letter to LaTeX and Word.

It runs in its sandbox, so it reads no file and fetches nothing.
"""

from __future__ import annotations

import json
import re
import subprocess
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from xml.etree import ElementTree

from markupsafe import Markup

from repro.errors import InputError

_SECONDS, _MEGABYTES = 120, 1024
_LONGEST, _DEEPEST = 3_000, 14  # characters, and nested braces, of a formula that is worth typesetting
_MATHML = "{http://www.w3.org/1998/Math/MathML}"
_TAGS = re.compile(
    "m(ath|row|i|n|o|text|space|s|frac|sqrt|root|style|padded|phantom|enclose|table|tr|td"
    "|sub|sup|subsup|under|over|underover)"
)
_ATTRIBUTES = {
    "stretchy",
    "form",
    "accent",
    "mathvariant",
    "linethickness",
    "columnalign",
    "minsize",
    "maxsize",
}
#: What only sets the layout, and Pandoc does not know.
_LAYOUT = re.compile(
    r"\\(?:label|tag|[hv]space)\*?\{[^{}]*\}|(?<=\\\\)\[[^\]]{1,9}\]|\\(?:[Bb]igg?[lrm]?(?=\{)|text(?=\{\\text))"
    r"|\\(?:nonumber|notag|displaystyle|hfill|mathclap|smash|ensuremath|rm|bf|it|cal"
    r"|[Ll]arge|small|normalsize|footnotesize|scriptsize)\b"
)


def convert(text: str, reader: str, writer: str, *options: str) -> bytes:
    import pypandoc

    try:
        limit = ["+RTS", f"-M{_MEGABYTES}m", "-RTS"]
        command = [
            pypandoc.get_pandoc_path(),
            *limit,
            "--sandbox",
            "-f",
            reader,
            "-t",
            writer,
            "-o",
            "-",
            *options,
        ]
        done = subprocess.run(
            command, input=text.encode(errors="replace"), capture_output=True, timeout=_SECONDS
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(f"Pandoc could not be run: {error}") from None
    if done.returncode:
        raise InputError(f"Pandoc could not write {writer}: {done.stderr.decode(errors='replace')[:300]}")
    return done.stdout


def typeset_sources(formulas: Iterable[str]) -> dict[str, Markup]:
    """MathML for each of these LaTeX formulas that Pandoc can read, with nothing in it but mathematics."""
    wanted = [
        text for text in dict.fromkeys(formulas) if 0 < len(text) <= _LONGEST and _depth(text) <= _DEEPEST
    ]
    if not wanted:
        return {}
    maths = ({"t": "Math", "c": [{"t": "DisplayMath"}, _displayed(text)]} for text in wanted)
    blocks = [{"t": "Para", "c": [math]} for math in maths]
    try:
        document = json.dumps({**_empty_document(), "blocks": blocks})
        html = convert(document, "json", "html", "--mathml", "--wrap=none").decode()
    except InputError:
        return {}
    found = zip(wanted, map(_cleaned, re.findall(r"<p>(.*?)</p>", html, re.DOTALL)), strict=False)
    return {text: Markup(mathml) for text, mathml in found if mathml}


@cache
def _empty_document() -> dict[str, object]:
    return json.loads(convert("", "commonmark", "json"))


def _depth(text: str) -> int:
    level = deepest = 0
    for mark in re.findall(r"[{}]|\\left\b|\\right\b", text):
        level += 1 if mark in ("{", r"\left") else -1
        deepest = max(deepest, level)
    return deepest


def _displayed(text: str) -> str:
    """A row of an aligned display, as a formula that stands alone."""
    text = _LAYOUT.sub(" ", text)
    if r"\begin" in text:
        return text
    text = re.sub(r"(?<!\\)&", " ", text)
    return (
        rf"\begin{{aligned}}&{text.replace(chr(92) * 2, chr(92) * 2 + '&')}\end{{aligned}}"
        if "\\\\" in text
        else text
    )


def _cleaned(html: str) -> str:
    with suppress(ElementTree.ParseError):
        math = ElementTree.fromstring(html)
        if (semantics := math.find(f"{_MATHML}semantics")) is None:
            return ""
        math[:] = semantics[:1]
        for element in math.iter():
            element.tag = element.tag.removeprefix(_MATHML)
            if not _TAGS.fullmatch(element.tag):
                return ""
            element.attrib = {key: value for key, value in element.attrib.items() if key in _ATTRIBUTES}
        math.set("displaystyle", "true")
        return ElementTree.tostring(math, encoding="unicode", short_empty_elements=False)
    return ""
