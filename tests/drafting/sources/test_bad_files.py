"""A file that cannot be read is refused with its name and the cause."""

import sys
import zlib
from io import BytesIO
from zipfile import ZipFile

import pytest
from pypdf import PdfWriter

from repro.drafting.sources import bounds
from repro.errors import InputError


@pytest.fixture
def pdf(press):
    press.page().prose(100)
    return press.pdf()


def encrypted(content, password):
    writer = PdfWriter(clone_from=BytesIO(content))
    writer.encrypt(password, "owner")
    writer.write(stream := BytesIO())
    return stream.getvalue()


def zipped(name):
    with ZipFile(stream := BytesIO(), "w") as archive:
        archive.writestr(name, "text")
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "suffix", "cause"),
    [
        (b"", ".pdf", "it is empty"),
        (b"<!DOCTYPE html><html>Sign in</html>", ".pdf", "it is a web page"),
        (zipped("word/document.xml"), ".pdf", "it is a Word document"),
        (b"%PDF-1.4\nnothing\n%%EOF", ".docx", "it is a PDF"),
        (b"%PDF-1.4\nnothing\n%%EOF", ".pdf", "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), ".docx", "encrypted or old-style"),
        (zipped("sheet.csv"), ".docx", "not a Word document"),
        (zipped("word/document.xml")[:60], ".docx", "cut short"),
        (zipped("word/document.xml"), ".docx", "damaged"),
        (b"<article><body><p>The", ".xml", "cut short: .*line 1"),
        (b"<svg/>", ".xml", "not a JATS article"),
        (b'<!DOCTYPE a [<!ENTITY own SYSTEM "notes.txt">]><article>&own;</article>', ".xml", "entities"),
        (b"<article>" + b"<p>" * 50_000 + b"</p>" * 50_000 + b"</article>", ".xml", "nested too deeply"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_refusal_names_the_file_and_the_cause(read, content, suffix, cause):
    with pytest.raises(InputError, match=f"paper{suffix}: .*{cause}"):
        read(content, suffix)


def test_a_pdf_that_is_cut_short(read, pdf):
    with pytest.raises(InputError, match="cut short"):
        read(pdf[:-200])


def test_only_a_password_to_open_it_keeps_a_pdf_from_being_read(read, pdf):
    assert "hazard rate" in read(encrypted(pdf, "")).text
    with pytest.raises(InputError, match="encrypted"):
        read(encrypted(pdf, "secret"))


def test_a_scan_is_refused_with_what_to_do(read, press):
    press.page().picture(0, 0, 600, 800)
    with pytest.raises(InputError, match="only scans or pictures.*OCR"):
        read(press.pdf())


def test_too_many_pages(read, press):
    for _ in range(301):
        press.page()
    with pytest.raises(InputError, match="limit of 300 pages"):
        read(press.pdf())


def test_a_page_that_unpacks_past_the_limit(read, press):
    press.page().content = zlib.compress(b" " * 41_000_000, 1).decode("latin-1")
    with pytest.raises(InputError, match="unpack to more than the limit of 40,000,000"):
        read(press.pdf(stream_keys="/Filter/FlateDecode"))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_unpacking_stops_at_the_cap_on_memory_which_is_then_lifted(read, press, monkeypatch):
    monkeypatch.setattr(bounds, "MAX_MEMORY_BYTES", 30_000_000)
    packer = zlib.compressobj(1)
    packed = b"".join(packer.compress(b" " * 1_000_000) for _ in range(300)) + packer.flush()
    press.page().content = packed.decode("latin-1")
    with pytest.raises(InputError, match="30,000,000 bytes of memory"):
        read(press.pdf(stream_keys="/Filter/FlateDecode"))
    assert len(bytes(400_000_000)) == 400_000_000


def test_a_word_file_that_unpacks_past_the_limit(read, docx):
    with pytest.raises(InputError, match="unpacked, past the limit of 50,000,000"):
        read(docx(" " * 50_000_000), ".docx")


def test_a_refused_report_exits_2_and_writes_nothing(command, pdf, tmp_path):
    (path := tmp_path / "paper.pdf").write_bytes(pdf[:300])
    run = command("report", path, "--output", tmp_path / "out")
    assert run.code == 2 and "cut short" in " ".join(run.err.split()) and not (tmp_path / "out").exists()
