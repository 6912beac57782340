"""What is built upwards: tall brackets, accents, fractions, roots and limits. Each becomes one mark."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate

from repro.drafting.sources.pdf.fonts import ACCENTS, PIECES
from repro.drafting.sources.pdf.names import NEGATION, RADICAL_BAR
from repro.drafting.sources.typeset.formulas import built, formula
from repro.drafting.sources.typeset.lines import by_left, leader
from repro.drafting.sources.typeset.page import (
    BARS,
    OPERATORS,
    Box,
    Mark,
    Page,
    Sheet,
    around,
    doubt_of,
    shared_height,
    usual_size,
)

_WHOLES = {"(": "⎛⎝", ")": "⎞⎠", "[": "⎡⎣", "]": "⎤⎦", "{": "⎧⎨⎩", "}": "⎫⎬⎭", "√": "⎷", "∫": "⌠⌡", "‖": "‖"}
_TOPS, _BOTTOMS = "⎛⎞⎡⎤⎧⎫⌠", "⎝⎠⎣⎦⎩⎭⌡⎷"
_ACCENTS = {
    "ˆ": ("hat", "\u0302"), "^": ("hat", "\u0302"), "˜": ("tilde", "\u0303"), "~": ("tilde", "\u0303"),
    "¯": ("bar", "\u0304"), "˙": ("dot", "\u0307"), "¨": ("ddot", "\u0308"), "´": ("acute", "\u0301"),
    "`": ("grave", "\u0300"), "ˇ": ("check", "\u030c"), "˘": ("breve", "\u0306"), "\u20d7": ("vec", ""),
}  # fmt: skip
_WITH_LIMITS = ("lim", "max", "min", "sup", "inf")


def _join_pieces(sheet: Sheet) -> None:
    for piece in sorted((m for m in sheet if m.text in PIECES + BARS and m.text), key=lambda m: m.top):
        if piece not in sheet:
            continue
        stack, family = [piece], BARS if piece.text in BARS else PIECES
        while stack[-1].text not in _BOTTOMS:
            last = stack[-1]
            reach = last.bottom + (0.0 if family == BARS else 0.25 * last.size)
            below = [
                m
                for m in sheet.touching(last.left, last.top, last.right, reach)
                if m.text in family
                and m.text not in _TOPS
                and m not in stack
                and abs(m.left - last.left) < 1.5
            ]
            if not below:
                break
            stack.append(min(below, key=lambda m: (m.text in _BOTTOMS, m.top)))
        if len(stack) > 1 or family == PIECES:
            text = next((whole for whole, parts in _WHOLES.items() for m in stack if m.text in parts), "|")
            box = around(stack)
            axis = (box.top + box.bottom) / 2
            sheet.replace(
                stack, Mark(text, *box, axis, piece.size, math=True, loose=True, doubt=doubt_of(stack))
            )


def _accent(sheet: Sheet, accent: Mark) -> None:
    reach = accent.bottom + 0.55 * accent.size
    under = [
        m
        for m in sheet.touching(accent.left, accent.top, accent.right, reach)
        if m.text not in ACCENTS and m.axis > accent.bottom and m.size > 0.5 * accent.size
    ]
    if not under:
        return
    base = min(under, key=lambda m: abs(m.centre + 0.08 * m.italic * m.size - accent.centre) - m.size)
    covered = [m for m in under if m is base or accent.left < m.centre < accent.right]
    name, combining = _ACCENTS[accent.text]
    letter = unicodedata.normalize("NFC", base.text.replace("ı", "i") + combining)
    beside = sheet.touching(base.left - 0.5, base.axis, base.right + 0.5, base.axis)
    in_word = sum(m.text.isalpha() and not m.math and m.italic == base.italic for m in beside) > 1
    if in_word and len(letter) == 1 and not (base.math or accent.math) and name not in ("bar", "dot"):
        sheet.replace([accent, base], replace(base, text=letter))
        return
    covered = covered if accent.right - accent.left > 0.7 * accent.size else [base]
    text, doubt = formula(covered)
    box = around(covered)
    whole = replace(base, text=rf"\{name}{{{text}}}", left=box.left, right=box.right, built=True, doubt=doubt)
    whole.top = min(whole.top, accent.top)
    sheet.replace([accent, *covered], whole)


def _negate(sheet: Sheet, slash: Mark) -> None:
    for mark in sheet.touching(slash.left, slash.axis, slash.left + 0.5 * slash.size, slash.axis):
        if mark.text in ("=", "∈"):
            sheet.replace([slash, mark], replace(mark, text="≠" if mark.text == "=" else "∉"))
            return


def _joined(rules: Iterable[Box]) -> list[Box]:
    """One rule for those that continue each other."""
    found: list[Box] = []
    for rule in sorted(rules, key=lambda rule: (round(rule.top + rule.bottom), rule.left)):
        last = found[-1] if found else None
        if last and shared_height(last, rule) > -0.3 and last.left <= rule.left < last.right + 0.7:
            found[-1] = around([last, rule])
        else:
            found.append(rule)
    return found


def _beside(sheet: Sheet, bar: Box, em: float, up: bool, rules: Sequence[Box]) -> list[Mark]:
    """The marks that rest on a bar, or hang from it, within its width."""
    y, sign = (bar.top + bar.bottom) / 2, -1 if up else 1
    top, bottom = (y - 5 * em, y) if up else (y, y + 5 * em)
    for other in rules:
        if (
            other.left < bar.left + 1
            and other.right > bar.right - 1
            and top < other.top < bottom
            and other != bar
        ):
            top, bottom = (other.bottom, bottom) if up else (top, other.top)

    def distance(mark: Mark) -> float:
        return y - mark.bottom if up else mark.top - y

    near = [
        m
        for m in sheet.touching(bar.left, top, bar.right, bottom)
        if bar.left < m.centre < bar.right and sign * (m.axis - y) > 0 and top < m.axis < bottom
        if distance(m) > -0.3 * m.size
    ]
    near.sort(key=distance)
    if not near or distance(near[0]) > 0.85 * em:
        return []
    taken, box = [near[0]], around(near[:1])
    for mark in near[1:]:
        script = mark.size < 0.86 * max(m.size for m in taken)
        if shared_height(mark, box) > (-0.05 if script else 0.12) * mark.size:
            taken.append(mark)
            box = around([box, mark])
    return taken


def _stands_alone(sheet: Sheet, part: Sequence[Mark], bar: Box) -> bool:
    """Whether marks could be a numerator or a denominator, and are not a stretch of some longer line."""
    box, first = around(part), leader(sorted(part, key=by_left))
    em = first.size
    if box.left < bar.left - 0.3 * em or box.right > bar.right + 0.3 * em:
        return False
    if abs(box.left + box.right - bar.left - bar.right) > 0.9 * em:
        return False
    ordered = sorted(part, key=by_left)
    edges = accumulate((mark.right for mark in ordered), max)
    if any(mark.left - edge > 1.15 * em for edge, mark in zip(edges, ordered[1:], strict=False)):
        return False
    reach = sheet.touching(box.left - 0.1 * em, first.axis, box.right + 0.1 * em, first.axis)
    return not any(m not in part and not m.loose and abs(m.axis - first.axis) < 0.03 * em for m in reach)


def _root_sign(sheet: Sheet, bar: Box, strokes: Sequence[Box], em: float) -> Mark | None:
    for mark in sheet.touching(bar.left - 0.3 * em, bar.top - 1, bar.left + 1, bar.bottom + 0.3 * em):
        if mark.text == "√" and abs(mark.top - bar.top) < 0.35 * em and mark.centre < bar.left:
            return mark
    for stroke in strokes:
        if abs(stroke.right - bar.left) < 1 and abs(stroke.top - bar.top) < 1 and stroke.height > 0.4 * em:
            return Mark("√", stroke.left - 0.3 * em, stroke.top, bar.left, stroke.bottom, stroke.bottom, 0)
    return None


def _root(sheet: Sheet, bar: Box, sign: Mark) -> bool:
    near = sheet.touching(sign.left, bar.top, bar.right, sign.bottom)
    inside = [m for m in near if bar.left < m.centre < bar.right and bar.top < m.axis < sign.bottom]
    if not inside:
        return False
    first = leader(sorted(inside, key=by_left))
    index = [
        m
        for m in near
        if m is not sign and sign.left < m.centre < bar.left and m.bottom < sign.bottom - 0.25 * sign.height
        if m.size < 0.8 * first.size
    ]
    (text, doubt), (degree, _) = formula(inside), formula(index)
    whole = built(
        rf"\sqrt{f'[{degree}]' if degree else ''}{{{text}}}", [sign, *inside, *index], first.axis, doubt
    )
    whole.right, whole.loose, whole.size = bar.right, first.loose, first.size
    sheet.replace([sign, *inside, *index], whole)
    return True


def _bar(sheet: Sheet, page: Page, em: float, bar: Box) -> None:
    """Build the root, the fraction or the overline that a rule belongs to, and take the rule off the page."""
    y = (bar.top + bar.bottom) / 2
    if sign := _root_sign(sheet, bar, page.strokes, em):
        if _root(sheet, bar, sign):
            page.rules.remove(bar)
        return
    if any(
        post.top - 1 < y < post.bottom + 1 and bar.left - 1 < post.left < bar.right + 1 for post in page.posts
    ):
        return
    below = _beside(sheet, bar, em, False, page.rules)
    if not below:
        return
    above = _beside(sheet, bar, em, True, page.rules)
    if above and _stands_alone(sheet, above, bar) and _stands_alone(sheet, below, bar):
        if bar.width - max(around(above).width, around(below).width) > 0.9 * em:
            return
        (numerator, first), (denominator, second) = formula(above), formula(below)
        whole = built(rf"\frac{{{numerator}}}{{{denominator}}}", above + below, y, first or second)
        whole.left, whole.right = bar.left, bar.right
        sheet.replace(above + below, whole)
        page.rules.remove(bar)
    elif (
        bar.width < 4 * em
        and (box := around(below)).top - y < 0.45 * em
        and abs(bar.width - box.width) < 0.5 * em
    ):
        text, doubt = formula(below)
        base = leader(sorted(below, key=by_left))
        whole = replace(base, text=rf"\bar{{{text}}}", top=y, right=box.right, built=True, doubt=doubt)
        sheet.replace(below, whole)
        page.rules.remove(bar)


def _limit(sheet: Sheet, sign: Mark, em: float, up: bool, rules: Sequence[Box]) -> list[Mark]:
    """The widest row of small marks that is centred over or under an operator."""
    top, bottom = (sign.top - 0.6 * em, sign.top) if up else (sign.bottom, sign.bottom + 0.6 * em)
    near = [
        m
        for m in sheet.touching(sign.left - 6 * em, top, sign.right + 6 * em, bottom)
        if m.size < 0.88 * em and (m.axis < sign.top - 0.1 * em if up else m.axis > sign.bottom + 0.1 * em)
        if not any(
            r.left < sign.centre < r.right and (r.top - m.axis) * (r.top - sign.axis) < 0 for r in rules
        )
    ]
    groups: list[list[Mark]] = []
    for mark in sorted(near, key=by_left):
        if not groups or mark.left - max(m.right for m in groups[-1]) > 0.1 * em:
            groups.append([])
        groups[-1].append(mark)
    boxes = [around(group) for group in groups]
    best: list[Mark] = []
    slack = (0.55 if sign.text == "∫" else 0.22) * em
    for first in range(len(groups)):
        for last in range(first, len(groups)):
            if last > first and boxes[last].left - boxes[last - 1].right > 0.4 * em:
                break
            row = [mark for group in groups[first : last + 1] for mark in group]
            if abs((boxes[first].left + boxes[last].right) / 2 - sign.centre) < slack and len(row) > len(
                best
            ):
                best = row
    return best


def _limits(sheet: Sheet, page: Page, em: float, parts: Sequence[Mark]) -> None:
    if not all(part in sheet for part in parts):
        return
    sign = parts[0] if len(parts) == 1 else built("", parts, parts[0].axis)
    em = min(em, sign.size)
    below = _limit(sheet, sign, em, False, page.rules)
    above = _limit(sheet, sign, em, True, page.rules) if below and len(parts) == 1 else []
    if below:
        (name, _), (low, first), (high, second) = formula(parts), formula(below), formula(above)
        text = f"{name}_{{{low}}}" + (f"^{{{high}}}" if high else "")
        whole = built(text, [*parts, *below, *above], sign.axis, first or second)
        whole.size = em
        sheet.replace([*parts, *below, *above], whole)


def _named_operators(marks: Sequence[Mark]) -> Iterable[Sequence[Mark]]:
    letters = "".join([mark.text[:1] or " " for mark in marks])
    for name in _WITH_LIMITS:
        at = letters.find(name)
        while at >= 0:
            word = marks[at : at + 3]
            beside = (*marks[max(at - 1, 0) : at], *marks[at + 3 : at + 4])
            if not any(
                m.text.isalpha()
                and m.axis == word[0].axis
                and -1 < max(m.left - word[2].right, word[0].left - m.right) < 1
                for m in beside
            ):
                yield word
            at = letters.find(name, at + 3)


def build(page: Page) -> None:
    """Replace the marks of a page, the innermost first, and leave it the rules that belong to no formula."""
    drawn = [Box(m.left, m.top, m.right, m.bottom) for m in page.marks if m.text == RADICAL_BAR]
    sheet = Sheet(mark for mark in page.marks if mark.text != RADICAL_BAR)
    em = max(usual_size(page.marks), 9)
    page.rules = _joined(page.rules + drawn)
    _join_pieces(sheet)
    for mark in sorted(
        (m for m in sheet if m.text in ACCENTS + NEGATION and m.text), key=lambda m: -m.bottom
    ):
        (_negate if mark.text == NEGATION else _accent)(sheet, mark)
    steps = [(bar.width, partial(_bar, sheet, page, em, bar)) for bar in page.rules[:2000]]
    operators = [[mark] for mark in sorted(sheet, key=by_left) if mark.text in OPERATORS]
    steps += [
        (em, partial(_limits, sheet, page, em, parts))
        for parts in (*operators, *_named_operators(page.marks))
    ]
    for _, step in sorted(steps, key=lambda step: step[0]):
        step()
    page.marks = list(sheet)
