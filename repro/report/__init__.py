"""Audit to documents: a notebook and its page for each paper, an index, and errata for a letter."""

from __future__ import annotations

from repro.report.publish import stale, write_reports
from repro.report.sections import Report

__all__ = ["Report", "stale", "write_reports"]
