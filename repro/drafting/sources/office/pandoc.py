"""Running Pandoc, with no access to files or the network, and with caps on its memory and time."""

from __future__ import annotations

import json
import subprocess
from pathlib import Path
from typing import Any

import pypandoc

from repro.drafting.sources.bounds import MAX_MEMORY_BYTES
from repro.drafting.sources.document import TooLarge
from repro.errors import InputError, printable

MAX_SECONDS = 120
_OUT_OF_MEMORY = 251


def tree(path: Path, content: bytes, format: str) -> dict[str, Any]:
    try:
        program = [pypandoc.get_pandoc_path(), "+RTS", f"-M{MAX_MEMORY_BYTES}", "-RTS"]
        options = ["--sandbox", "--quiet", "--from", format, "--to", "json"]
        run = subprocess.run([*program, *options], input=content, capture_output=True, timeout=MAX_SECONDS)
    except subprocess.TimeoutExpired:
        raise TooLarge(f"converting it takes more than the limit of {MAX_SECONDS} seconds") from None
    except OSError as error:
        raise InputError(
            f"{path}: Pandoc is needed to read it, and cannot be run; install pypandoc-binary"
        ) from error
    if run.returncode == _OUT_OF_MEMORY:
        raise TooLarge(f"converting it takes more than the limit of {MAX_MEMORY_BYTES:,} bytes of memory")
    if run.returncode:
        cause = printable(" ".join(run.stderr.decode(errors="replace").split())[:200])
        raise InputError(f"{path}: the file is damaged, and cannot be read ({cause})")
    return json.loads(run.stdout)
