"""`repro report` on a PDF: the marked copy, and the printed formulas in the page."""

import pytest
from bs4 import BeautifulSoup
from pypdf import PdfReader
from pypdfium2 import PdfDocument


def exponential(page):
    """(1) and (2) are right. (3) has λ for 1/λ."""
    page.prose(100)
    page.text(72, 136, "The survival function of the exponential distribution is given by")
    page.math(page.math(page.math(200, 160, "S(x) = e"), 156, "−λx", 7), 160, ",    x > 0,    λ > 0,")
    page.text(72, 185, "and its density function is given by")
    page.math(page.math(200, 210, "f(x) = λe"), 206, "−λx", 7)
    page.text(72, 235, "The mean of the distribution is given by")
    page.math(200, 260, "E(X) = λ")
    for number in (1, 2, 3):
        page.text(455, 110 + 50 * number, f"({number})")


@pytest.mark.parametrize(
    ("keys", "turn"),
    [("", ""), ("/Rotate 90/CropBox[20 30 580 790]", ""), ("", "0 1 -1 0 800 100 cm\n")],
    ids=["upright", "turned and cropped", "sideways"],
)
def test_a_failure_is_framed_where_it_is_printed_with_its_repair(command, press, tmp_path, keys, turn):
    exponential(page := press.page())
    page.content = turn + page.content
    (path := tmp_path / "paper.pdf").write_bytes(press.pdf(keys))
    assert command("report", path, "--output", tmp_path / "out").code == 0

    copy = tmp_path / "out" / "paper.annotated.pdf"
    notes = [note.get_object() for note in PdfReader(copy).pages[0]["/Annots"]]
    assert sorted(note["/Subj"] for note in notes) == ["FAILS", "holds", "holds"]
    (failure,) = (note for note in notes if note["/Subj"] == "FAILS")
    assert "eq-3" in failure["/Contents"] and "Repair: moment(1) =" in failure["/Contents"]
    shown = PdfDocument(copy)[0]
    assert "".join(shown.get_textpage().get_text_bounded(*map(float, failure["/Rect"])).split()) == "E(X)=λ"
    colours = shown.render(2).to_pil().convert("RGB").getcolors(10**6)
    assert sum(count for count, (red, green, _) in colours if red > green + 100) > 200

    report = BeautifulSoup((tmp_path / "out" / "paper.html").read_text(encoding="utf-8"), "html.parser")
    assert len({image["src"] for image in report.select("img.printed")}) == 3
    assert report.find(href="./paper.annotated.pdf")
