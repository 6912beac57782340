"""Putting a paper file in a folder, without ever losing one that a person has worked on."""

from __future__ import annotations

import hashlib
import os
from pathlib import Path

from repro.errors import InputError
from repro.files import read_text, write_whole
from repro.paper.load import FILE_NAME


def vacant(folder: Path) -> Path:
    if os.path.lexists(path := folder / FILE_NAME):
        raise InputError(f"{path}: already exists, and is not overwritten; choose another folder")
    return path


def create(folder: Path, text: str) -> Path:
    """The name is claimed first, so that a file that has appeared meanwhile is safe too."""
    path = vacant(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        path.touch(exist_ok=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be written: {getattr(error, 'strerror', error)}") from None
    try:
        write_whole(path, text)
    except BaseException:
        path.unlink()
        raise
    return path


def sealed(text: str) -> str:
    """The text under a first line by which `refresh` tells whether anyone has changed it."""
    digest = hashlib.blake2b(text.encode(errors="replace"), digest_size=6).hexdigest()
    return f"# Draft {digest}. Once you change this file, no command overwrites it.\n{text}"


def refresh(folder: Path, text: str) -> Path:
    """Write a draft, over an earlier one if that is still as it was drafted."""
    path = folder / FILE_NAME
    if not os.path.lexists(path):
        return create(folder, text)
    earlier = read_text(path)
    if earlier != sealed(earlier.partition("\n")[2]):
        raise InputError(
            f"{path}: has been changed by hand, and is not overwritten. To report on it, give {folder} in"
            " place of the manuscript; to draft afresh, choose another --output"
        )
    write_whole(path, text)
    return path
