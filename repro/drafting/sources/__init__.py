"""A file of any format to a `Document`. Mathematics is LaTeX from here on. Knows no statistics."""

from __future__ import annotations

import re
from pathlib import Path

from repro.drafting.sources.bounds import MAX_FILE_BYTES
from repro.drafting.sources.document import Document
from repro.drafting.sources.inputs import read_source
from repro.drafting.sources.latex import read_latex
from repro.drafting.sources.markdown import read_markdown
from repro.errors import InputError
from repro.files import read_bytes

_FORMATS = {".pdf": "a PDF", ".docx": "a Word document", ".xml": "XML", ".nxml": "XML"}
_OLD_WORD = b"\xd0\xcf\x11\xe0"  # also the wrapper of an encrypted .docx


def _format_of(content: bytes) -> str:
    head = content[:1024]
    if content.startswith(b"PK\x03\x04"):
        return _FORMATS[".docx"]
    if b"%PDF-" in head:
        return _FORMATS[".pdf"]
    if re.search(rb"<(?:!doctype )?html", head, re.IGNORECASE):
        return "a web page"
    return "XML" if re.match(rb"[^\w<]{0,50}<", head) else "something else" if content else "empty"


def _read_packed(path: Path, named: str) -> Document:
    """The readers load when used, because their libraries are slow to import."""
    content = read_bytes(path, MAX_FILE_BYTES)
    if content.startswith(_OLD_WORD):
        raise InputError(
            f"{path}: an encrypted or old-style Word file; save it as .docx or PDF, without a password"
        )
    if (found := _format_of(content)) != named:
        raise InputError(
            f"{path}: named as {named}, but it is {found}; rename it, or download or save it again"
        )
    if named == _FORMATS[".pdf"]:
        from repro.drafting.sources.pdf import read_pdf

        return read_pdf(path, content)
    from repro.drafting.sources.office import read_jats, read_word

    return (read_jats if named == "XML" else read_word)(path, content)


def read_document(path: Path) -> Document:
    """Raises `InputError` for a file that cannot be read, and `TooLarge` for one past a limit."""
    suffix = path.suffix.lower()
    if suffix in _FORMATS or suffix == ".doc":
        return _read_packed(path, _FORMATS.get(suffix, _FORMATS[".docx"]))
    text = read_source(path)
    is_latex = suffix in (".tex", ".ltx", ".rnw") or (
        suffix not in (".rmd", ".qmd") and re.search(r"\\documentclass|\\begin\{document\}", text)
    )
    return (read_latex if is_latex else read_markdown)(path, text)
