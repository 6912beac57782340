"""Reading text as people save it, and writing files whole or not at all."""

from __future__ import annotations

import codecs
import os
import secrets
from pathlib import Path

from repro.errors import InputError

MAX_TEXT_BYTES = 2_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int = MAX_TEXT_BYTES) -> bytes:
    """The content of a regular file of at most `limit` bytes."""
    try:
        if not path.is_file():
            raise InputError(f"{path}: {'not a regular file' if path.exists() else 'no such file'}")
        with path.open("rb") as stream:
            content = stream.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(content) > limit:
        raise InputError(f"{path}: larger than the limit of {limit:,} bytes")
    return content


def decode(content: bytes, name: str, legacy: str | None = None) -> str:
    """Text with Unix line ends, from UTF-8, UTF-16 or UTF-32; else from the `legacy` code page, if any."""
    encoding = next((found for mark, found in _MARKS if content.startswith(mark)), "utf-8")
    head = content[:200]
    if encoding == "utf-8" and head.count(0) * 3 > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if legacy is None or encoding != "utf-8":
            line = content.count(b"\n", 0, error.start) + 1
            raise InputError(f"{name}: line {line}: not valid {encoding}; save the file as UTF-8") from None
        text = content.decode(legacy, errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, limit: int = MAX_TEXT_BYTES, legacy: str | None = None) -> str:
    return decode(read_bytes(path, limit), str(path), legacy)


def write_whole(path: Path, text: str) -> None:
    """Replace `path` in one step, so that no reader and no crash sees half a file."""
    draft = path.parent / f".{path.name}.{secrets.token_hex(4)}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_text(text, encoding="utf-8", newline="\n")
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
