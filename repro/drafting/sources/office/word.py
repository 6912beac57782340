"""A Word file, checked and cut down to what Pandoc needs."""

from __future__ import annotations

import re
import zlib
from io import BytesIO
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from repro.drafting.sources.document import limit
from repro.errors import InputError

MAX_UNPACKED_BYTES = 50_000_000
MAX_PARTS = 20_000
#: Stands in the text for an equation of MathType or of the old Equation Editor.
OBJECT = "\ue0f0"

_OBJECT = re.compile(rb"<w:object\b(?>(?:[^<]|<(?!/?w:object\b))*)</w:object>")
_EQUATION = re.compile(rb'ProgID="(?:Equation|DSEquation|MathType)', re.IGNORECASE)


def _named(found: re.Match[bytes]) -> bytes:
    return f"<w:t>{OBJECT}</w:t>".encode() if _EQUATION.search(found[0]) else found[0]


def repacked(path: Path, content: bytes) -> bytes:
    """The archive with its pictures and embedded objects emptied, and with `OBJECT` for each old equation."""
    packed = BytesIO()
    try:
        with ZipFile(BytesIO(content)) as source, ZipFile(packed, "w") as target:
            parts = {part.filename: part for part in source.infolist()}
            limit(len(parts), MAX_PARTS, "parts")
            if not any(re.fullmatch(r"word/document\d*\.xml", name) for name in parts):
                raise InputError(
                    f"{path}: a zip archive, but not a Word document; give the manuscript itself"
                )
            texts = {name for name in parts if name.endswith((".xml", ".rels"))}
            limit(sum(parts[name].file_size for name in texts), MAX_UNPACKED_BYTES, "bytes of text unpacked")
            for name, part in parts.items():
                target.writestr(name, _OBJECT.sub(_named, source.read(part)) if name in texts else b"")
    except (BadZipFile, EOFError, NotImplementedError, OSError, ValueError, zlib.error):
        raise InputError(
            f"{path}: the Word file is damaged or cut short; download or save it again"
        ) from None
    except RuntimeError:
        raise InputError(f"{path}: the Word file is encrypted; save a copy without a password") from None
    return packed.getvalue()
