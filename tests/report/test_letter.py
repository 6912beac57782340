import shutil
import subprocess
import zipfile

import mistune
import pytest
from bs4 import BeautifulSoup

import repro
from repro.report import write_reports
from repro.report.letter import letter


def test_the_first_page_has_the_conclusion_each_fault_with_its_correction_and_what_is_open(slips):
    page = letter(slips).partition("## Appendix")[0]
    assert "**The paper’s conclusion does not survive.**" in page
    assert (
        r"*Equation (2):* The exponent has the wrong sign before 1. For $-\alpha + 1$ read $-\alpha - 1$."
        " (affects 1 more formula; OCR in doubt)"
    ) in page
    assert "Of the failures, 1 may come from the OCR" in page
    assert "**Confirmed.**" in page and "Equation (6): the source is illegible" in page


def test_the_appendix_has_the_evidence_and_gives_formulas_in_latex(slips):
    text = letter(slips).partition("## Appendix")[2]
    assert "**Equation (2)** (wrong, proved as read; OCR in doubt; changes a result)." in text
    assert r"$$\mathrm{pdf}(x) = \frac{\alpha}{\theta}\,B(x)^{-\alpha\boxed{-}1}$$" in text
    assert "Equation (3)." in text
    assert text.count("The OCR may have read a minus as a plus.") == 1
    assert "| **E** | rate = 0.5882 | 30.613 | **32.613** |" in text
    assert "Equation (1)" not in text


def test_the_first_page_keeps_to_600_words_however_much_is_wrong(write_paper):
    sides = ["gamma(5)", "mode()", "quantile(1/2)", "hazard(1)", "sf(1)"]
    claims = {
        f"eq-{n}": {"printed": f"{sides[n % 5]} = -{n}.137", "note": f"Fault {n} has {'many words ' * 40}."}
        for n in range(1, 21)
    }
    model = {"support": "(0, inf)", "parameters": {}, "sf": "exp(-x^2)"}
    page, _, appendix = letter(repro.audit(write_paper(claims, model=model))).partition("## Appendix")
    assert 400 < len(page.split()) <= 600 and "other faults" in page
    assert all(f"Fault {n} has" in appendix for n in range(1, 21))


def test_the_transcribers_own_names_and_statements_are_not_passed_off_as_the_papers(write_paper):
    claims = {
        "eq-1": {"printed": "sf(x) = power(x)", "let": ["power(y) = exp(-y)"], "formulated": True},
        "eq-2": {
            "printed": "cdf(1) = 7",
            "corrected": "cdf(1) = integral(pdf(y), y = 0..1)",
            "no_series": "None",
        },
    }
    text = letter(repro.audit(write_paper(claims)))
    assert "power" not in text and text.count("Our formula:") == text.count("Printed:") == 1
    assert "No series; by quadrature:" in text and "proposed correction" not in text


def test_a_correction_on_the_first_page_has_no_abbreviation_that_it_does_not_define(write_paper):
    claim = {"printed": "sf(x) = B(x)^a", "corrected": "sf(x) = 1/B(x)^a", "let": ["B(y) = 1 + y/b"]}
    page = letter(repro.audit(write_paper({"eq-1": claim}))).partition("## Appendix")[0]
    assert r"\left(1 + \frac{x}{b}\right)^{a}" in page and "B(x)$" not in page and "B(x)^{" not in page


def test_the_word_letter_has_native_equations(slips, tmp_path):
    (path,) = write_reports([slips], tmp_path, "docx")
    document = zipfile.ZipFile(path).read("word/document.xml").decode()
    assert path.name == "slips.docx" and "<m:borderBox>" in document and "$" not in document


@pytest.mark.parametrize("name", ["slips", "hostile"])
def test_the_latex_letter_compiles(name, request, tmp_path):
    (path,) = write_reports([request.getfixturevalue(name)], tmp_path, "latex")
    assert path.read_bytes().isascii() and r"\frac " not in path.read_text()
    if not shutil.which("pdflatex"):
        pytest.skip("needs pdflatex")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", path.name], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-800:]
    assert name == "hostile" or "too wide) in alignment" not in done.stdout


def test_markup_in_a_paper_file_stays_text(hostile, hostile_text):
    page = BeautifulSoup(mistune.html(letter(hostile)), "html.parser")
    assert page.h1.get_text() == f"Errata: {hostile_text}"
    assert not page.select("script, img, a")
    assert {len(row.select("td, th")) for row in page.select("tr")} == {4}
