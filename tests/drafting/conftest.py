import tomllib
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import pytest

from repro.claims import check_model
from repro.claims.compare import Kind
from repro.claims.second_opinion import probe_claim
from repro.claims.survey import Survey, Trial
from repro.drafting import draft
from repro.paper.load import load

WEIBULL = r"""\section{The model}
The cdf is
\begin{equation} F(x) = 1 - e^{-\lambda x^\beta}, \quad x > 0,\ \beta, \lambda > 0, \end{equation}
and the density is
\begin{equation} f(x) = \beta\lambda x^{\beta-1} e^{-\lambda x^\beta}. \end{equation}
\section{More}
"""


@dataclass
class Draft:
    folder: Path
    summary: str

    @property
    def text(self):
        return (self.folder / "paper.toml").read_text(encoding="utf-8")

    def __getitem__(self, key):
        return tomllib.loads(self.text).get(key, {})

    @property
    def claims(self):
        return {claim["id"]: claim for claim in self["claims"]}

    def verdicts(self):
        """Of the models and the claims. It stops at a claim's first failure, and seeks no repair."""
        paper = load(self.folder)
        found = {f"model/{name}": check_model(name, models, 0) for name, models in paper.models.items()}
        verdicts = {name: check.verdict.value for name, check in found.items()}
        return verdicts | {claim.id: self.verdict(claim.id) for claim in paper.claims}

    def verdict(self, name):
        (statement,) = (claim.printed for claim in load(self.folder).claims if claim.id == name)
        trial = Trial(probe_claim, statement.settings, 0, statement.at_mle)
        survey = Survey(trial, 3e5, stop_at_failure=True).run()
        kinds = {outcome.kind for outcome in survey.outcomes}
        return "fails" if any(kind.failed for kind in kinds) else "holds" if Kind.AGREE in kinds else "open"


@pytest.fixture
def drafted(tmp_path):
    """Drafts a manuscript, which must give a file that loads. `weibull` puts a model in (1) and (2) first."""
    numbers = count()

    def run(text, suffix=".tex", weibull=False):
        source = tmp_path / f"source{next(numbers)}{suffix}"
        source.write_bytes(text if isinstance(text, bytes) else (WEIBULL * weibull + text).encode())
        summary = draft(source, folder := tmp_path / source.stem)
        load(folder)
        return Draft(folder, summary)

    return run
