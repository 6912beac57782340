"""Trying a piece of a draft before it is written: does it load, and does a doubtful reading prove true?"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from repro.checks import Verdict
from repro.claims import check_model
from repro.claims.compare import Kind, Outcome, compare
from repro.claims.placing import TAME
from repro.claims.points import Sampler
from repro.claims.second_opinion import probe_claim
from repro.claims.survey import Survey, Trial
from repro.claims.verdict import conclude
from repro.drafting.sources.document import Unreadable
from repro.errors import InputError, Place
from repro.evaluation.arb import machine
from repro.paper.claims import Statement, read_claim
from repro.paper.models import Library, Model
from repro.paper.schema import reading

Table = dict[str, Any]
_PLACE = Place("draft")
_SEED = 0
# In the judge's units of work, about a microsecond each. Counting work makes a draft repeatable.
_GLANCE, _SURVEY, _IN_ALL = 1e5, 2e6, 6e7


class Bench:
    """Holds the draft's models. Once its work is spent, nothing more is confirmed."""

    def __init__(self) -> None:
        self.models: dict[str, Table] = {}
        self.work = 0.0
        self._libraries: dict[str, Library] = {}
        self._verdicts: dict[str, Verdict] = {}
        self._surveys: dict[str, Survey] = {}

    def library(self, models: Mapping[str, Table]) -> Library:
        if (key := repr(models)) not in self._libraries:
            self._libraries[key] = Library(models, _PLACE)
        return self._libraries[key]

    def variants(self, model: Table | str) -> tuple[Model, ...]:
        """A model, or the name of one, on each of its baselines. Raises `Unreadable` if it does not load."""
        models, name = (self.models, model) if isinstance(model, str) else ({**self.models, "_": model}, "_")
        try:
            with reading(_PLACE):
                return self.library(models).variants(name, _PLACE)
        except InputError as error:
            raise _refusal(error) from None

    def statement(self, claim: Table, model: Table) -> Statement:
        try:
            with reading(_PLACE):
                found = read_claim({**claim, "id": "_", "model": "_"}, 1, self.library({"_": model}), _PLACE)
        except InputError as error:
            raise _refusal(error) from None
        assert found.printed
        return found.printed

    def is_distribution(self, model: Table) -> Verdict:
        if (key := repr(model)) not in self._verdicts:
            variants = self.variants(model)
            if self.work > _IN_ALL:
                return Verdict.INCONCLUSIVE
            self.work += _SURVEY / 8
            self._verdicts[key] = check_model("_", variants, _SEED).verdict
        return self._verdicts[key]

    def glance(self, claim: Table, model: Table) -> list[Outcome]:
        """The claim at two mild points, to few digits."""
        setting = self.statement(claim, model).settings[0]
        points = (Sampler(setting, _SEED).draw(0, index, TAME) for index in range(2 * (self.work < _IN_ALL)))
        outcomes = [compare(machine(_GLANCE), setting.core, point, 8) for point in points if point]
        self.work += sum(outcome.work + 1000 for outcome in outcomes)
        return outcomes

    def at_a_glance(self, claim: Table, model: Table) -> bool | None:
        """Whether the claim seems true, or None if that was not decided."""
        if "at" in claim:
            self.statement(claim, model)
            return None
        kinds = {outcome.kind for outcome in self.glance(claim, model)}
        return False if any(kind.failed for kind in kinds) else Kind.AGREE in kinds or None

    def always(self, kind: Kind, claim: Table, model: Table) -> bool:
        return {outcome.kind for outcome in self.glance(claim, model)} == {kind}

    def survey(self, claim: Table, model: Table) -> Survey:
        if (key := repr((claim, model))) not in self._surveys:
            trial = Trial(probe_claim, self.statement(claim, model).settings, _SEED, "at" in claim)
            survey = self._surveys[key] = Survey(trial, _SURVEY, stop_at_failure=True)
            self.work += survey.run().work if self.work < _IN_ALL else 0
        return self._surveys[key]

    def holds(self, claim: Table, model: Table) -> bool:
        if "at" not in claim and not self.at_a_glance(claim, model):
            return False
        survey = self.survey(claim, model)
        return bool(survey.outcomes) and conclude(survey).verdict is Verdict.HOLDS

    def has_value(self, side: str, claim: Table, model: Table) -> bool:
        """Whether a side has a value wherever the claim would be tried."""
        survey = self.survey({**claim, "printed": f"{side} = {side}"}, model)
        return bool(survey.outcomes) and not any(outcome.kind.failed for outcome in survey.outcomes)


def _refusal(error: InputError) -> Unreadable:
    return Unreadable(str(error).split("\n")[0].split(": ", 2)[-1].split(";")[0])
