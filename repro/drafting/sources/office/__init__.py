"""Word and JATS files to a `Document`, by way of Pandoc's tree."""

from __future__ import annotations

from pathlib import Path

from repro.drafting.sources.bounds import capped_memory
from repro.drafting.sources.document import Document
from repro.drafting.sources.office.blocks import composed
from repro.drafting.sources.office.jats import prepared
from repro.drafting.sources.office.pandoc import tree
from repro.drafting.sources.office.word import repacked


def read_word(path: Path, content: bytes) -> Document:
    with capped_memory():
        content = repacked(path, content)
    return composed(tree(path, content, "docx"))


def read_jats(path: Path, content: bytes) -> Document:
    with capped_memory():
        content = prepared(path, content)
    return composed(tree(path, content, "jats"))
