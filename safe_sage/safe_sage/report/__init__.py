"""Reports: each is one HTML file that needs no network."""

from safe_sage.report.page import render

__all__ = ["render"]
