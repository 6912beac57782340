"""The checks of one paper, beside the failures that were recorded for it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from repro.checks import Check, Source, Unchecked
from repro.paper.errata import Erratum
from repro.paper.load import Paper

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class Audit:
    """A sequence of checks, in the paper's order, that can also be indexed by id.

    For a manuscript, `draft` is the text of the paper file that was judged.
    """

    paper: Paper = field(repr=False)
    checks: tuple[Check, ...]
    seed: int = 0
    errata: Mapping[str, Erratum] = field(default_factory=dict, repr=False)
    draft: str = field(default="", repr=False)

    @cached_property
    def _by_id(self) -> dict[str, Check]:
        return {check.id: check for check in self.checks}

    def __getitem__(self, key: str | int) -> Check:
        return self._by_id[key] if isinstance(key, str) else self.checks[key]

    def __contains__(self, key: object) -> bool:
        return key in self._by_id if isinstance(key, str) else key in self.checks

    def __iter__(self) -> Iterator[Check]:
        return iter(self.checks)

    def __len__(self) -> int:
        return len(self.checks)

    @property
    def failures(self) -> tuple[Check, ...]:
        return tuple(check for check in self.checks if check.verdict.failed)

    @property
    def queries(self) -> tuple[Check, ...]:
        """What fails as it was read, where the reading is not established."""
        return tuple(check for check in self.checks if check.query)

    @property
    def unchecked(self) -> tuple[Unchecked, ...]:
        """What the paper displays and no check covers."""
        sources = self.paper.marks.unchecked
        return tuple(
            Unchecked(key, sources.get(key, Source()), why) for key, why in self.paper.unchecked.items()
        )

    @property
    def notes(self) -> dict[str, str]:
        """The notes of errata.toml, by check id."""
        return {key: erratum.note for key, erratum in self.errata.items() if erratum.note}

    @property
    def surprises(self) -> dict[str, str]:
        """By id, how each check departs from errata.toml. `repro check` exits 0 when there is none."""
        found = {check.id: "not recorded" for check in self.failures if check.id not in self.errata}
        for key, erratum in self.errata.items():
            if key not in self:
                found[key] = f"recorded as {erratum.verdict}, but the paper has no such check"
            elif self[key].verdict != erratum.verdict:
                found[key] = f"recorded as {erratum.verdict}, but now {self[key].verdict}"
        return found

    def to_dict(self) -> dict[str, Any]:
        """The paper's entry in the JSON output."""
        checks = [{**check.to_dict(), "recorded": check.id in self.errata} for check in self.checks]
        unchecked = [{**vars(entry), "source": entry.source.to_dict()} for entry in self.unchecked]
        about = {"id": self.paper.id, "title": self.paper.title, "seed": self.seed}
        return {**about, "checks": checks, "unchecked": unchecked}

    def to_frame(self) -> pandas.DataFrame:
        """One row a check."""
        import pandas

        columns = [
            "id",
            "verdict",
            "message",
            "point",
            "printed",
            "computed",
            "points",
            "digits",
            "certified",
            "diagnoses",
            "source",
            "query",
            "cause",
        ]
        return pandas.DataFrame([check.to_dict() for check in self.checks], columns=columns)
