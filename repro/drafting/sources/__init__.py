"""A file of any format to a `Document`. Mathematics is LaTeX from here on. Knows no statistics."""

from __future__ import annotations

import re
from pathlib import Path

from repro.drafting.sources.document import Document
from repro.drafting.sources.inputs import read_source
from repro.drafting.sources.latex import read_latex
from repro.drafting.sources.markdown import read_markdown


def read_document(path: Path) -> Document:
    text = read_source(path)
    is_latex = path.suffix.lower() in (".tex", ".ltx", ".rnw") or (
        path.suffix.lower() not in (".rmd", ".qmd")
        and re.search(r"\\documentclass|\\begin\{document\}", text)
    )
    return (read_latex if is_latex else read_markdown)(path, text)
