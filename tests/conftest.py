import json
import sys
from dataclasses import dataclass

import pytest
import tomli_w
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

LOMAX = {
    "support": "(0, inf)",
    "parameters": {"a": "(0, inf)", "b": "(0, inf)"},
    "sf": "(1 + x/b)^(-a)",
}


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    """An empty cache, for a test that looks at what is computed."""
    monkeypatch.setenv("REPRO_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def write_paper(tmp_path):
    """Writes a paper on the Lomax model, or on `model`. A claim is its formula, or its whole table."""

    def write(claims, name="paper", model=LOMAX, **top):
        tables = [
            {"id": key, **({"printed": claim} if isinstance(claim, str) else claim)}
            for key, claim in claims.items()
        ]
        document = {"format": 1, "title": name, "models": {"m": model} if model else {}, "claims": tables}
        (tmp_path / name).mkdir(parents=True, exist_ok=True)
        (tmp_path / name / "paper.toml").write_text(tomli_w.dumps(document | top), encoding="utf-8")
        return tmp_path / name

    return write


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def checks(self):
        return {check["id"]: check for paper in json.loads(self.out)["papers"] for check in paper["checks"]}


@pytest.fixture
def command(monkeypatch, capsys):
    """Runs `repro` in this process."""
    from repro.cli import main

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["repro", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Run(stop.value.code, *capsys.readouterr())

    return run
