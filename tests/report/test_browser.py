"""The pages in a real browser."""

import shutil
from pathlib import Path

import pytest

from repro.paper.load import bundled

REPORTS = Path(__file__).parents[2] / "reports"


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("chromium is not installed")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser):
    """Opens a file offline. No page may ask for anything else, or log an error."""
    contexts, faults = [], []

    def open_page(path, fragment="", width=1200, **options):
        contexts.append(
            browser.new_context(viewport={"width": width, "height": 800}, offline=True, **options)
        )
        page = contexts[-1].new_page()
        page.on("request", lambda r: r.url.startswith((path.as_uri(), "data:")) or faults.append(r.url))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.goto(path.as_uri() + fragment, timeout=120_000)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


def visible(page, selector):
    return page.eval_on_selector_all(selector, "all => all.filter(e => e.checkVisibility()).map(e => e.id)")


@pytest.mark.parametrize("name", [*bundled(), "index", "slips", "hostile"])
def test_nothing_overflows_on_a_phone_and_nothing_is_fetched(name, visit, slips, hostile, folder):
    page = visit((folder if name in ("slips", "hostile") else REPORTS) / f"{name}.html", width=390)
    page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.evaluate("window.hacked") is None


def test_the_filter_shows_the_checks_with_one_verdict(visit, slips, folder):
    page, checks = visit(folder / "slips.html"), ".card[id^=check-], .cells li"
    everything = visible(page, checks)
    for verdict in ("holds", "wrong", "partial", "inconclusive"):
        page.click(f"button[data-show='{verdict}']")
        expected = [c.id for c in slips if c.verdict == verdict and not c.id.endswith("/corrected")]
        assert sorted(visible(page, checks)) == sorted(f"check-{key}" for key in expected)
        assert page.inner_text(f"button[data-show='{verdict}'] .number") == str(len(expected))
    page.click("button[data-show='']")
    assert visible(page, checks) == everything


def test_a_link_reveals_a_check_that_is_folded_away_or_filtered_out(visit, slips, folder):
    page = visit(folder / "slips.html", "#check-table-1/E/estimates")
    assert page.is_visible("[id='check-table-1/E/estimates']")
    page.click("button[data-show='wrong']")
    page.click("a[href='#check-table-1/W/aic']")
    assert page.is_visible("[id='check-table-1/W/aic']")


def test_formulas_are_typeset_and_the_page_reads_without_scripts(visit, slips, folder):
    page = visit(folder / "slips.html", java_script_enabled=False)
    above, below = (page.locator("#check-eq-2 mfrac > *").nth(index).bounding_box() for index in (0, 1))
    assert above["y"] + above["height"] <= below["y"]
    assert page.is_visible("#check-eq-2 .witness") and not page.is_visible("#filter")


def test_print_leaves_out_the_controls_and_the_code(visit, slips, folder):
    page = visit(folder / "slips.html")
    page.emulate_media(media="print")
    assert visible(page, "nav, details.code") == [] and page.is_visible("#check-eq-2")
