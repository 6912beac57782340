"""Check the formulas and tables of a lifetime-distribution paper.

The names in `__all__` are the public interface, and are kept from release to release. They load on first
use, so that importing the package costs nothing.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from repro.auditing.result import Audit
    from repro.auditing.run import audit
    from repro.auditing.sides import Sides, sides
    from repro.checks import Check, Diagnosis, Verdict
    from repro.errors import InputError

__all__ = ["Audit", "Check", "Diagnosis", "InputError", "Sides", "Verdict", "audit", "sides"]

_HOMES = {
    "Audit": "auditing.result",
    "Check": "checks",
    "Diagnosis": "checks",
    "InputError": "errors",
    "Sides": "auditing.sides",
    "Verdict": "checks",
    "audit": "auditing.run",
    "sides": "auditing.sides",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'repro' has no attribute '{name}'")
    return getattr(import_module(f"repro.{_HOMES[name]}"), name)
