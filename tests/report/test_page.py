"""What a paper's page says, and in which order."""

import json

import pytest

from repro.report.markup import anchor


@pytest.fixture(scope="module")
def page(slips, folder, parse):
    return parse(folder / "slips.html")


def words(element):
    return " ".join(element.get_text().split())


def card(page, check_id):
    return page.find(id=anchor(check_id))


def test_the_sections_come_in_a_reviewers_order(page):
    headings = [h2["id"] for h2 in page.find_all("h2")]
    assert headings == ["errata", "formulas", "tables", "unchecked", "method"]
    assert [a["href"] for a in page.select("nav .contents a")] == [
        f"#{key}" for key in ["summary", *headings]
    ]


def test_the_summary_counts_what_the_paper_prints_and_not_the_corrections(page):
    text = words(page.select_one(".verdict"))
    assert "Of the 6 formulas, 1 holds, 4 fail and 1 could not be decided." in text
    assert "conclusion does not survive. In Table 1, E has the lowest AIC after refitting, not W." in text


def test_each_check_has_one_place_and_each_link_a_target(page, slips):
    ids = [element["id"] for element in page.select("[id]")]
    assert len(ids) == len(set(ids))
    assert {anchor(check.id) for check in slips} <= set(ids)
    assert {a["href"] for a in page.select("a[href]")} <= {f"#{name}" for name in ids}
    assert json.loads(page.find(id="verdicts").string) == {check.id: check.verdict for check in slips}


def test_a_failing_claim_shows_its_witness_its_correction_and_the_ocr_note(page, slips):
    found, check = card(page, "eq-2"), slips["eq-2"]
    assert [mark.get_text() for mark in found.select("math .changed")] == ["+", "−"]
    assert check.computed in words(found.select_one(".witness"))
    assert check.printed in words(found.select_one(".witness"))
    assert "On the OCR. The OCR may have read a minus as a plus." in words(found)
    assert not found.select_one("details.code").has_attr("open")


def test_a_repair_that_the_search_found_is_shown_as_a_correction(page):
    assert [label.string for label in card(page, "eq-5").select(".label")][:2] == ["Printed", "Corrected"]
    assert "found by a search" in words(card(page, "eq-5"))


def test_a_series_and_a_partial_claim_get_their_pictures(page):
    captions = [image["alt"] for image in card(page, "eq-4").select("img")]
    assert len(captions) == 2
    assert captions[0].startswith("Partial sums") and "holds for" in captions[1]


def test_each_failure_says_what_it_rests_on(page):
    keys = ["eq-2", "table-1/E/aic", "data/short/n", "table-1/W/estimates"]
    bases = [card(page, key).select_one(".basis").string for key in keys]
    assert bases == ["proved as read", "arithmetic", "arithmetic", "numerical evidence"]
    assert card(page, "eq-1").select_one(".basis") is None


def test_a_table_stands_printed_beside_recomputed_and_corrected(page):
    table = page.find(id=anchor("table-1", "table"))
    statistics, estimates, corrected = table.select("table")
    assert [words(cell) for cell in statistics.select("td.failing")] == ["✗ 23.613", "✗ 12.000"]
    assert [words(cell) for cell in statistics.select("tbody tr")[1]][2:] == ["30.613", "32.613"]
    assert [words(cell) for cell in estimates.select("td.failing")] == ["✗ no"]
    assert [words(cell) for cell in corrected.select("td.strong")] == ["E", "32.613"]
    assert "AIC is 32.613, not 23.613" in words(card(page, "table-1/E/aic"))


def test_the_figures_are_drawn_at_the_printed_and_the_refitted_estimates(page):
    captions = [image["alt"] for image in page.find(id=anchor("table-1", "table")).select("img")]
    kinds = [
        "Histogram and fitted densities",
        "Empirical and fitted cdf",
        "Probability plot",
        "Fitted hazards",
    ]
    assert captions == [f"{kind} at the {at} estimates." for kind in kinds for at in ("printed", "refitted")]
    assert len(card(page, "model/lomax").select("img")) == 2


def test_the_standard_models_are_compared_with_the_winner(page):
    data = page.find(id=anchor("short", "data"))
    assert "information, not a verdict" in words(data)
    assert words(data.select_one("td.strong")) == "W (the paper’s winner)"
    assert len(data.select("tbody tr")) > 15


def test_what_was_not_checked_and_how_to_do_it_again(page):
    assert "The second line is cut off" in words(page.find(id="unchecked").parent)
    assert "Equation (9): A definition." in words(page.find(id="unchecked").parent)
    command = page.find(id="method").parent.code.string
    assert command.startswith("repro report ") and command.endswith("slips.toml --seed 0")
    assert " /" not in command


def test_each_script_reproduces_its_witness(page, slips, reproduces):
    for key in ("eq-2", "eq-3", "eq-4", "eq-5"):
        script = card(page, key).select_one("code.mpmath").string
        assert slips[key].computed in script and len(script.splitlines()) < 30
        reproduces(script)


def test_a_script_names_its_parts_and_leaves_derivatives_to_mpmath(page):
    script = card(page, "eq-5").select_one("code.mpmath").string
    assert "def B(x): return 1 + x/theta" in script and "left = diff(loglik, alpha)" in script


def test_markup_in_a_paper_file_stays_text(hostile, hostile_text, folder, parse):
    page = parse(folder / "hostile.html")
    assert page.h1.string == hostile_text and page.title.string.startswith(hostile_text)
    assert len(page.select("script")) == 2 and not page.select("[onerror], strong")
    assert all(image["src"].startswith("data:") for image in page.select("img"))
    assert all(a["href"].startswith("#") for a in page.select("a"))
    assert not page.select(".undrawn")
    assert json.loads(page.find(id="verdicts").string).keys() == {check.id for check in hostile}
