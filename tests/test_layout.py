import ast
from pathlib import Path

import pytest

import repro

ROOT = Path(__file__).parents[1]
#: A part may import from itself and from earlier layers.
LAYERS = [
    {"reference"},
    {"errors", "checks"},
    {"files", "language"},
    {"evaluation"},
    {"paper"},
    {"claims", "tables", "novelty"},
    {"drafting", "causes"},
    {"auditing"},
    {"report", "__init__"},
    {"cli", "pytest_plugin"},
    {"__main__"},
]
RANKS = {part: rank for rank, layer in enumerate(LAYERS) for part in layer}
SOURCES = sorted(path for package in ("repro", "reference") for path in (ROOT / package).rglob("*.py"))


def part_of(module):
    package, *rest = module.split(".")
    return package if package != "repro" else rest[0] if rest and rest[0] in RANKS else "__init__"


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_one_way():
    backwards = []
    for path in SOURCES:
        own = part_of(".".join(path.relative_to(ROOT).with_suffix("").parts))
        used = {part_of(module) for module in imports(path) if module.startswith(("repro", "reference"))}
        backwards += [(path.name, part) for part in used - {own} if RANKS[part] >= RANKS[own]]
    assert not backwards


def test_no_source_evaluates_text():
    calls = (node for path in SOURCES for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    names = {node.func.id for node in calls if isinstance(node, ast.Call) and isinstance(node.func, ast.Name)}
    assert "isinstance" in names and not names & {"eval", "exec", "sympify"}


@pytest.mark.parametrize("name", ["eleg", "oge-gle", "egggc", "hle", "qlg"])
def test_the_engine_knows_no_paper(name):
    engine = [path for path in SOURCES if path.is_relative_to(ROOT / "repro")]
    assert not [path for path in engine if f'"{name}"' in path.read_text(encoding="utf-8").lower()]


def test_the_public_names_stay():
    released = {"Audit", "Check", "Diagnosis", "InputError", "Sides", "Verdict", "audit", "sides"}
    assert released <= {getattr(repro, name).__name__ for name in repro.__all__}
