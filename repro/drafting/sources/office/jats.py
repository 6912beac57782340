"""A JATS article, rewritten so that Pandoc keeps the numbers of its formulas and tables."""

from __future__ import annotations

import re
from html.entities import html5
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, SubElement, register_namespace, tostring

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from repro.drafting.sources.document import limit
from repro.drafting.sources.typeset.page import PICTURE
from repro.errors import InputError

MAX_BYTES = 20_000_000
_MATHML = "http://www.w3.org/1998/Math/MathML"
_WRAPPED = re.compile(r"\\begin\{document\}(.*)\\end\{document\}", re.DOTALL)
_DELIMITERS = re.compile(r"^\s*(?:\$\$?|\\[\[(])|(?:\$\$?|\\[\])])\s*$")


def _spelled(entity: re.Match[bytes]) -> bytes:
    """A named character of the DTD, which is never fetched, by its number."""
    characters = html5.get(entity[1].decode() + ";", "")
    return "".join(f"&#{ord(character)};" for character in characters).encode() or entity[0]


def _label(element: Element) -> str:
    label = element.find("label")
    if label is None:
        return ""
    element.remove(label)
    return "".join(label.itertext()).strip()


def _unbarred(mathml: Element) -> None:
    """Make a column of each fraction that has no bar, or Pandoc would give it one."""
    for fraction in list(mathml.iter(f"{{{_MATHML}}}mfrac")):
        if re.fullmatch(r"0*\.?0+\D*", fraction.get("linethickness", "1")):
            parts = list(fraction)
            fraction[:], fraction.tag, fraction.attrib = [], f"{{{_MATHML}}}mtable", {}
            for part in parts:
                SubElement(SubElement(fraction, f"{{{_MATHML}}}mtr"), f"{{{_MATHML}}}mtd").append(part)


def _formula(formula: Element) -> None:
    """Leave one form of the formula in it, and put its number after it."""
    number, tail = _label(formula).strip("()[] "), formula.tail or ""
    tex, mathml = formula.find(".//tex-math"), formula.find(f".//{{{_MATHML}}}math")
    displayed = formula.tag == "disp-formula"
    if tex is not None and (text := "".join(tex.itertext())).strip():
        formula.clear()
        SubElement(formula, "tex-math").text = _DELIMITERS.sub(
            "", found[1] if (found := _WRAPPED.search(text)) else text
        )
    elif mathml is not None:
        formula.clear()
        mathml.tail = None
        _unbarred(mathml)
        formula.append(mathml)
    else:
        if formula.find(".//graphic") is not None or formula.find(".//inline-graphic") is not None:
            formula.clear()
            formula.text = PICTURE
        formula.tag = "styled-content"
        if displayed:
            formula.text, tail = "\u2029" + (formula.text or ""), "\u2029" + tail
    formula.tail = (f" ({number})" if number else "") + tail


def prepared(path: Path, content: bytes) -> bytes:
    limit(len(content), MAX_BYTES, "bytes")
    try:
        root = fromstring(re.sub(rb"&([A-Za-z]\w{1,30});", _spelled, content))
    except DefusedXmlException:
        raise InputError(
            f"{path}: the XML declares entities, which are not read; remove its DOCTYPE"
        ) from None
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(f"{path}: the XML is damaged or cut short: {error}") from None
    article = next(root.iter("article"), None)
    if article is None:
        raise InputError(f"{path}: XML, but not a JATS article: it has no <article> element")
    for parent in list(article.iter()):
        for index, child in enumerate(parent):
            if child.tag == "disp-formula" and parent.tag not in ("p", "td", "th"):
                parent[index] = Element("p")
                parent[index].append(child)
    for formula in [*article.iter("disp-formula"), *article.iter("inline-formula")]:
        _formula(formula)
    for wrap in list(article.iter("table-wrap")):
        table, caption, heading = wrap.find(".//table"), wrap.find("caption"), Element("p")
        heading.text = f"{_label(wrap).rstrip('.:') or 'Table'}. "
        for part in [] if caption is None else caption:
            part.tag, part.tail = "styled-content", " "
            heading.append(part)
        wrap[:] = [heading, *([] if table is None else [table])]
        wrap.tag = "boxed-text"
    register_namespace("mml", _MATHML)
    try:
        return tostring(article, "utf-8")
    except RecursionError:
        raise InputError(f"{path}: the XML is nested too deeply to be an article") from None
