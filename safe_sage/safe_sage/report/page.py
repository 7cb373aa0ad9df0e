"""Puts a page together from its markup, style, scripts and data."""

import base64
import hashlib
import html
import json
from collections.abc import Mapping, Sequence
from importlib.resources import files
from string import Template
from typing import Any


def render(title: str, runs: Sequence[Mapping[str, Any]]) -> str:
    """The report of one run, or of two side by side, from `Recorder.report_data`."""
    scripts = ("dom.js", "data.js", "top_view.js", "plots.js", "panels.js", "run.js")
    return page(title, "run.html", scripts, runs)


def page(title: str, body: str, scripts: Sequence[str], data: Any) -> str:
    """Names reach the scripts only as JSON, and the page's policy lets no other script run."""
    script = '"use strict";\n' + "\n".join(_asset(name) for name in scripts)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return Template(_asset("page.html")).substitute(
        title=html.escape(title),
        style=_asset("style.css"),
        body=_asset(body),
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        script=script,
        digest=digest,
    )


def _asset(name: str) -> str:
    return (files("safe_sage.report") / "assets" / name).read_text(encoding="utf-8")
