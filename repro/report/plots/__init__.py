"""Checks, models and data to small plots, as SVG that a page can hold."""

from __future__ import annotations

from repro.report.plots.claims import claim_plots
from repro.report.plots.fits import fit_plots
from repro.report.plots.shapes import shape_plots

__all__ = ["claim_plots", "fit_plots", "shape_plots"]
