"""The reports in reports/. After a change of verdict, `make report` writes them again."""

from pathlib import Path

import pytest

import repro
from repro.paper.load import bundled
from repro.report import stale
from repro.report.markup import anchor

REPORTS = Path(__file__).parents[2] / "reports"
each_paper = pytest.mark.parametrize("name", bundled())


@each_paper
def test_the_verdicts_are_current(name):
    assert stale([repro.audit(name)], REPORTS) == []


@each_paper
def test_the_page_is_small_and_each_failing_claim_is_reproduced_in_plain_mpmath(name, parse, reproduces):
    path = REPORTS / f"{name}.html"
    page = parse(path)
    assert path.stat().st_size < 2_000_000 and not page.select(".undrawn")
    failing = [card for card in page.select(".card") if card.select_one("h3 .basis")]
    assert failing
    for card in failing:
        reproduces(card.select_one("code.mpmath").string)


def test_the_quantile_of_oge_gle_is_called_right_but_for_two_failures(parse):
    page = parse(REPORTS / "oge-gle.html")
    text = page.find(id="errata").parent.find(href=f"#{anchor('eq-11')}").find_parent("li").get_text()
    for phrase in (
        "partial",
        "algebra of the quantile is right",
        "does not invert (5) as printed",
        "at b = 0",
    ):
        assert phrase in text
