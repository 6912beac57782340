"""The layout of a PDF, on pages set glyph by glyph: order, numbers, tables, and what is doubted."""

import pytest


def formula(page, y, text="F(x) = 1 − x", number="(1)", x=200):
    if number:
        page.text(455, y, number)
    return page.math(x, y, text)


@pytest.fixture
def page(press):
    """With prose above y = 130 and below y = 290."""
    sheet = press.page()
    sheet.prose(100)
    sheet.prose(300)
    return sheet


def test_a_fraction_with_a_script_in_it(read, press, page, displays):
    x = formula(page, 160, "F(x) = ")
    page.math(page.math(x + 8, 153, "x"), 149, "β", 7)
    page.rule(x, 157.5, page.math(x + 1, 168, "λ + x") + 1)
    document = read(press.pdf())
    assert displays(document) == [("1", r"F(x)=\frac{x^{\beta}}{\lambda+x}")]
    source = document.source_of(document.passages[0])
    assert source.page == 1 and source.box == pytest.approx((200, 144, x + 23, 169), abs=2)
    assert not document.passages[0].doubt


def test_rows_joined_by_a_sign_are_one_formula_and_without_one_are_doubted(read, press, page):
    formula(page, 150, "f(x) = a +", "")
    formula(page, 168, "+ bx", x=230)
    page.prose(200, 1)
    formula(page, 230, "g(x) = ab", "")
    formula(page, 248, "(1 − x)", "(2)", x=230)
    rows = [(p.number, p.body.replace(" ", ""), bool(p.doubt)) for p in read(press.pdf()).passages]
    assert rows == [
        ("1", "f(x)=a", False),
        ("1", "+bx", False),
        ("2", "g(x)=ab", True),
        ("2", r"\times(1-x)", True),
    ]


def test_a_bar_that_is_no_fraction_is_a_doubt(read, press, page):
    page.rule(230, 157, formula(page, 160, "F(x) = 1 − x + abc"))
    assert "bar" in read(press.pdf()).passages[0].doubt


def test_a_glyph_without_a_name_leaves_its_formula_unread(read, press, page):
    press.fonts["bold"] = "/Subtype/Type1/BaseFont/Odd/FirstChar 1/Widths[500]/Encoding<</Differences[1/g7]>>"
    page.math(page.text(formula(page, 160, "F(x) = 1 "), 160, "\x01", "bold"), 160, " x")
    (found,) = read(press.pdf()).passages
    assert (found.number, found.body) == ("1", "") and "glyph" in found.unread


def test_a_formula_or_a_page_that_is_a_picture_is_listed(read, press, page):
    page.picture(200, 145, 150, 25)
    page.text(455, 160, "(3)")
    press.page().picture(0, 0, 600, 800)
    document = read(press.pdf())
    found = [(document.source_of(p).page, p.number, "picture" in p.unread) for p in document.passages]
    assert found == [(1, "3", True), (2, "", True)]


def test_two_columns_are_read_one_after_the_other(read, press):
    page = press.page()
    page.prose(100, 6, 50, "these words stand within the left column of that page")
    page.prose(100, 6, 310, "those words stand within the right column of that page")
    assert [word for word in read(press.pdf()).text.split() if word in ("left", "right")] == (
        ["left"] * 6 + ["right"] * 6
    )


def test_running_heads_line_numbers_and_watermarks_are_left_out(read, press, displays):
    for number in range(1, 4):
        page = press.page()
        page.text(72, 50, "Journal of Examples")
        page.text(290, 770, f"Page {number} of 3")
        page.text(150, 400, "For Peer Review", size=40, turn="0.7 0.7 -0.7 0.7")
        page.prose(200, 5)
        formula(page, 272, number=f"({number})")
        for line in range(7):
            page.text(40, 200 + 12 * line, str(10 * number + line))
    document = read(press.pdf())
    assert displays(document) == [(number, "F(x)=1-x") for number in "123"]
    assert not any(words in document.text for words in ("Journal", "Page", "Peer", "12"))


@pytest.mark.parametrize("ruled", [True, False])
def test_a_table_has_its_caption_and_a_box_for_each_cell(read, press, page, ruled):
    rows = (
        ("Model", "AIC", "BIC"),
        ("Weibull", "88.12", "90.55"),
        ("Gamma", "", "91.02"),
        ("Exp", "93.4", "95.1"),
    )
    page.text(100, 160, "Table 2: The fits")
    for index, row in enumerate(rows):
        page.row(185 + 15 * index, row)
    for y in (173, 189, 236) if ruled else ():
        page.rule(95, y, 280)
    (grid,) = read(press.pdf()).grids
    assert (grid.number, grid.caption, grid.rows) == ("2", "The fits", rows)
    assert grid.boxes[1][2] == pytest.approx((240, 193, 262.5, 201), abs=1)
