import mistune
from bs4 import BeautifulSoup

from repro.report.letter import letter


def test_the_letter_numbers_the_errata_and_gives_formulas_in_latex(slips):
    text = letter(slips)
    assert "## 2. Equation (2)\n\n**Wrong, proved.** The exponent has the wrong sign before 1." in text
    assert r"$$\mathrm{pdf}(x) = \frac{\alpha}{\theta}\,B(x)^{-\alpha\boxed{-}1}$$" in text
    assert "### Following from it: Equation (3)" in text
    assert "On the OCR: The OCR may have read a minus as a plus." in text
    assert "| **E** | rate = 0.5882 | 30.613 | **32.613** |" in text
    assert "eq-6: Not decided" in text and "Equation (1)" not in text


def test_markup_in_a_paper_file_stays_text(hostile, hostile_text):
    page = BeautifulSoup(mistune.html(letter(hostile)), "html.parser")
    assert page.h1.get_text() == f"Errata: {hostile_text}"
    assert not page.select("script, img, a")
    assert {len(row.select("td, th")) for row in page.select("tr")} == {4}
