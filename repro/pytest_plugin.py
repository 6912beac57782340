"""Makes each check of each paper.toml a test. Until it meets such a file, it imports nothing."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from repro.auditing.result import Audit
    from repro.checks import Check
    from repro.paper.errata import Erratum


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("repro", "checking papers")
    group.addoption("--repro-seed", type=int, default=0, metavar="N", help="seed of the points and samples")
    group.addoption("--repro-jobs", type=int, default=1, metavar="N", help="worker processes for each paper")
    group.addoption("--repro-no-cache", action="store_true", help="neither read nor write repro's cache")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> PaperFile | None:
    return PaperFile.from_parent(parent, path=file_path) if file_path.name == "paper.toml" else None


class PaperFile(pytest.File):
    """The paper is judged as it is collected, since a table's checks are known only once it has been run."""

    def collect(self) -> Iterator[pytest.Item]:
        from repro.auditing.run import audit, prepare
        from repro.errors import InputError, printable

        option = self.config.option
        seed, jobs, cache = option.repro_seed, option.repro_jobs, not option.repro_no_cache
        try:
            entry = prepare(self.path)
            if (only := self.selected(entry)) == []:
                return
            result = audit(entry.paper, only=only, seed=seed, jobs=jobs, cache=cache)
        except InputError as error:
            raise self.CollectError(printable(str(error))) from None
        checks, surprises = {check.id: check for check in result}, result.surprises
        for key in dict.fromkeys([*checks, *surprises]):
            item = CheckItem.from_parent(self, name=printable(key).replace("\n", " "))
            item.judge(checks.get(key), result.errata.get(key), surprises.get(key, ""))
            yield item

    def selected(self, entry: Audit) -> list[str] | None:
        """The ids that `-k` may select, so that no other is judged. None stands for all."""
        from _pytest.mark.expression import Expression

        from repro.auditing.keywords import candidates

        if not (text := self.config.option.keyword.strip()):
            return None
        try:
            expression: Any = Expression.compile(text)
            words = set(re.findall(r"[^\s()]+", text)) - {"and", "or", "not"}
            around = [node.name for node in self.listchain()[2:]]  # as pytest, without the root folder
            return candidates(entry, expression.evaluate, words, around)
        except Exception:  # pytest itself says what is wrong with the expression
            return None


class CheckFailed(Exception):
    """Shown as its message alone."""


class CheckItem(pytest.Item):
    def judge(self, check: Check | None, erratum: Erratum | None, surprise: str) -> None:
        from repro.errors import printable

        lines = [f"{check.verdict}: {check.message}"] if check else []
        for diagnosis in check.diagnoses if check else ():
            lines += [diagnosis.message, *([f"Repair: {diagnosis.repair}"] if diagnosis.repair else [])]
        self.text = printable("\n".join(lines + [f"({surprise}; see `repro record`)"] * bool(surprise)))
        self.fails = check is None or check.verdict != "holds"
        if erratum and check and check.verdict in (erratum.verdict, "holds"):
            reason = printable(f"{erratum.verdict}: {erratum.note or check.message}")
            self.add_marker(pytest.mark.xfail(reason=reason, strict=True, raises=CheckFailed))
        elif check and check.verdict == "inconclusive" and not erratum:
            self.add_marker(pytest.mark.skip(reason=printable(check.message)))

    def runtest(self) -> None:
        if self.fails:
            raise CheckFailed(self.text)

    def repr_failure(self, excinfo: pytest.ExceptionInfo[BaseException], style: Any = None) -> Any:
        return str(excinfo.value) if isinstance(excinfo.value, CheckFailed) else super().repr_failure(excinfo)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, f"{self.path.parent.name}: {self.name}"
