"""A design, an evaluation or a study as one self-contained HTML page."""

from meshwright.report.page import render_report

__all__ = ["render_report"]
