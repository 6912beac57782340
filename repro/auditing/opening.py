"""Names to audits that have not been run: paper files are loaded, and manuscripts are drafted."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from repro.auditing.finding import find, is_manuscript, manuscript_ids
from repro.auditing.manuscripts import draft_all, paper_of
from repro.auditing.options import Options
from repro.auditing.result import Audit
from repro.drafting import silent
from repro.drafting.sections import Progress
from repro.errors import InputError
from repro.paper.errata import read_errata
from repro.paper.load import Paper, load

PaperName = str | os.PathLike[str]
_DEFAULTS = Options()


def prepare(paper: PaperName | Paper, options: Options = _DEFAULTS, progress: Progress = silent) -> Audit:
    """One paper and its errata, read and not yet judged."""
    if isinstance(paper, Paper):
        return _unjudged(paper)
    if len(paths := find(paper)) > 1:
        raise InputError(f"{paper}: this folder holds {len(paths)} papers; name one of them")
    audits, errors = prepare_all(paths, options, progress)
    for error in errors.values():
        raise error
    return audits[0]


def prepare_all(
    names: Sequence[PaperName], options: Options, progress: Progress
) -> tuple[list[Audit], dict[str, InputError]]:
    """The papers that can be read; and by path, what is wrong with the others."""
    paths: dict[str, Path] = {}
    errors = {}
    for name in names:
        try:
            for path in find(name):
                paths.setdefault(os.path.realpath(path), path)
        except InputError as error:
            errors[str(name)] = error
    ids = manuscript_ids([path for path in paths.values() if is_manuscript(path)])
    if options.data and paths and not ids:
        cause = "--data is for a manuscript; a paper file names its own data, under [data]"
        return [], errors | {str(path): InputError(f"{path}: {cause}") for path in paths.values()}
    drafts = draft_all(list(ids), options, progress)
    audits = []
    for path in paths.values():
        try:
            if isinstance(draft := drafts.get(path), InputError):
                raise draft
            audits.append(
                _unjudged(paper_of(draft, path, ids[path]), draft.text) if draft else _unjudged(load(path))
            )
        except InputError as error:
            errors[str(path)] = error
    return audits, errors


def _unjudged(paper: Paper, draft: str = "") -> Audit:
    return Audit(paper, (), errata=read_errata(paper.path), draft=draft)
