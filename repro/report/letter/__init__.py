"""An audit to a referee's letter in Markdown: one page that stands alone, and the evidence in an appendix."""

from __future__ import annotations

from collections.abc import Iterator

from repro.auditing.result import Audit
from repro.report.first_page import Item, Point, first_page
from repro.report.letter.appendix import appendix
from repro.report.letter.markdown import phrase, plain
from repro.report.sorting import byline
from repro.report.words import shortened

__all__ = ["letter"]


def letter(audit: Audit) -> str:
    return "\n\n".join(filter(None, [*_first_page(audit), "## Appendix", *appendix(audit)])) + "\n"


def _first_page(audit: Audit) -> Iterator[str]:
    page = first_page(audit)
    found = page.summary
    yield f"# Errata: {plain(shortened(audit.paper.title, 30))}"
    yield plain(shortened(byline(audit.paper), 30))
    yield found.conclusion and f"**{plain(found.conclusion)}** {plain(found.grounds)}"
    yield plain(f"{found.outcome or found.scope} {found.doubt} {'' if found.conclusion else found.grounds}")
    yield from map(plain, page.remarks)
    yield "\n".join(map(_item, page.items))
    if any(erratum.claim for item in page.items for erratum in item.topic.errata):
        yield "The appendix has the evidence and the longer corrections."
    yield page.confirmed and f"**Confirmed.** {plain(page.confirmed)}"
    yield page.open and f"**Not checked.** {plain(page.open)}"


def _item(item: Item) -> str:
    number, lines = f"{item.topic.number}. ", [*map(_point, item.points), plain(item.rest)]
    head = f"{number}**{plain(item.topic.title)}.** {plain(item.proviso)}".strip()
    lines = list(filter(None, lines))
    if len(item.points) < 2:
        return " ".join([head, *lines])
    return "\n".join([head, *(f"{' ' * len(number)}- {line}" for line in lines)])


def _point(point: Point) -> str:
    place = point.place and f"*{plain(point.place)}:*"
    return " ".join(filter(None, [place, plain(point.statement), phrase(point.mend), plain(point.tail)]))
