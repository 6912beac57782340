"""A typeset PDF to a `Document`, from its glyphs, fonts and rules. Nothing in it is run.

`content` lists what is on each page, with `fonts` saying what each glyph is. `stacks` builds fractions and
the like, `lines` and `columns` put things in reading order, and `flow` writes them out.
"""

from __future__ import annotations

import logging
from pathlib import Path

from pdfminer.pdfdocument import PDFEncryptionError

from repro.drafting.sources.bounds import capped_memory
from repro.drafting.sources.document import Document, TooLarge
from repro.drafting.sources.pdf.columns import body_size
from repro.drafting.sources.pdf.content import pages_of
from repro.drafting.sources.pdf.flow import SCANNED, composed
from repro.drafting.sources.pdf.stacks import build
from repro.drafting.sources.typeset.page import Page
from repro.errors import InputError

for _library in ("pdfminer", "fontTools"):
    logging.getLogger(_library).addHandler(logging.NullHandler())  # or they print about every odd font


def _pages(path: Path, content: bytes) -> list[Page]:
    if b"%%EOF" not in content.rstrip(b"\0 \r\n")[-4096:]:
        raise InputError(f"{path}: the PDF is cut short; download or save it again")
    try:
        pages = list(pages_of(content))
    except PDFEncryptionError:
        raise InputError(
            f"{path}: the PDF is encrypted; open it with its password, and save a copy without"
        ) from None
    except (TooLarge, MemoryError):
        raise
    except Exception as error:  # pdfminer meets a damaged file with errors of every type
        raise InputError(
            f"{path}: the PDF is damaged, and cannot be read; download or save it again"
        ) from error
    if not pages:
        raise InputError(f"{path}: the PDF has no pages that can be read")
    return pages


def read_pdf(path: Path, content: bytes) -> Document:
    with capped_memory():
        pages = _pages(path, content)
        if all(page.scanned or len(page.marks) < 5 for page in pages):
            raise InputError(f"{path}: the PDF holds no typeset text, only scans or pictures; {SCANNED}")
        body = body_size(pages)
        for page in pages:
            build(page, body)
        return composed(pages)
