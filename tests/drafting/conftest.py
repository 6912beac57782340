import tomllib
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import pytest

from repro.claims.compare import Kind
from repro.claims.second_opinion import probe_claim
from repro.claims.survey import Survey, Trial
from repro.claims.verdict import conclude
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

    def outcome(self, name):
        """What a check would make of a formula: "holds", "fails", "query", "model" and so on."""
        if name not in self.claims:
            numbers = [model.get("source", {}).get("number") for model in self["models"].values()]
            return "unchecked" if name in self["unchecked"] else "model" if name[3:] in numbers else "lost"
        verdict = self.verdict(name)
        return "query" if verdict == "fails" and "query" in self.claims[name] else verdict

    def accused(self):
        return {name for name in self.claims if self.outcome(name) == "fails"}

    def verdict(self, name):
        (statement,) = (claim.printed for claim in load(self.folder).claims if claim.id == name)
        trial = Trial(probe_claim, statement.settings, 0, statement.at_mle)
        finding = conclude(Survey(trial, 3e5, stop_at_failure=True).run())
        return "fails" if finding.verdict.failed else "holds" if finding.of(Kind.AGREE) else "open"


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
