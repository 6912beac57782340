"""Manuscripts to papers: each is recalled from the cache or drafted, as one task among the workers."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from repro.auditing.cache import Cache, code_version
from repro.auditing.options import Options
from repro.auditing.workers import results
from repro.drafting import Draft, Manuscript, drafted, read_manuscript, silent
from repro.drafting.sections import Progress
from repro.errors import InputError, Place, debugging
from repro.paper.load import Paper, read_paper
from repro.paper.schema import parse_toml

_MOST_REASONS = 5


@dataclass(frozen=True)
class _Drafting:
    manuscript: Manuscript
    progress: Progress = silent

    @property
    def weight(self) -> int:
        return len(self.manuscript.document.passages)

    @property
    def key(self) -> str:
        content = (self.manuscript.path.name, self.manuscript.document, self.manuscript.cited)
        text = code_version("drafting") + ascii(content)
        return hashlib.blake2b(text.encode(), digest_size=20).hexdigest()

    def run(self) -> Draft | InputError:
        try:
            return drafted(self.manuscript, self.progress)
        except InputError as error:
            return error

    def undecided(self, reason: str) -> InputError:
        return InputError(f"{self.manuscript.path}: not drafted: {reason}")


def _read(path: Path, data: Sequence[Path]) -> Manuscript | InputError:
    """A file that breaks its reader stops no other."""
    try:
        return read_manuscript(path, data)
    except InputError as error:
        return error
    except Exception as error:
        if debugging():
            raise
        return InputError(f"{path}: the reader failed on it ({type(error).__name__}: {str(error)[:200]})")


def draft_all(paths: Sequence[Path], options: Options, progress: Progress) -> dict[Path, Draft | InputError]:
    cache = Cache() if options.cache else None
    alone = len(paths) == 1 and not options.scheduler
    found: dict[Path, Draft | InputError] = {}
    tasks = []
    for count, path in enumerate(paths):
        progress("Reading the text", count, len(paths))
        if isinstance(manuscript := _read(path, options.data), InputError):
            found[path] = manuscript
            continue
        task = _Drafting(manuscript, progress if alone else silent)
        if cache and (known := cache.recall(task.key)):
            found[path] = Draft(**known)
        else:
            tasks.append(task)
    if tasks and not alone:
        progress("Drafting", len(found), len(paths))
    for index, draft, _ in results(tasks, options.jobs, options.scheduler) if tasks else ():
        found[tasks[index].manuscript.path] = draft
        if cache and isinstance(draft, Draft):
            cache.keep(tasks[index].key, vars(draft))
        if not alone:
            progress("Drafting", len(found), len(paths))
    return found


def paper_of(draft: Draft, path: Path, name: str) -> Paper:
    """Raises `InputError`, with what was found and what to do next, if the draft has nothing to check."""
    paper = read_paper(parse_toml(draft.text, Place(str(path))), path)
    if not paper.is_empty:
        return replace(paper, id=name, manuscript=path)
    lines = [f"{path}: nothing in it can be checked. What was found:", *draft.summary.split("\n")]
    for key, reason in list(paper.unchecked.items())[:_MOST_REASONS]:
        lines.append(f"  {paper.marks.unchecked.get(key, key)}: {reason}")
    lines.append(
        f"Next: `repro draft {path} --output DIR` writes this down. Add the distribution to DIR/paper.toml by"
        " hand (`repro new` gives an example), and run `repro check DIR`."
    )
    raise InputError("\n  ".join(lines))
