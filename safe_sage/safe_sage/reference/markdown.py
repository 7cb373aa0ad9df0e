"""The pieces of Markdown that the generated pages share."""

import json
from collections.abc import Iterable, Sequence
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from safe_sage_core.config.live import notes_on

_BANNER = "<!-- Generated from the source by `python -m safe_sage.reference`. Do not edit. -->"

SETTING_HEADER = ("Name", "Default", "Unit", "Range", "Meaning")


def setting_row(name: str, info: FieldInfo, note: str = "") -> list[str]:
    """The cells under `SETTING_HEADER`. The `note` follows the meaning."""
    low, high = (
        next((getattr(rule, side) for rule in info.metadata if hasattr(rule, side)), None)
        for side in ("ge", "le")
    )
    span = "" if low is None else f"{low:g} or more" if high is None else f"{low:g} to {high:g}"
    if get_origin(info.annotation) is Literal:
        span = ", ".join(value(choice) for choice in get_args(info.annotation))
    default = "required" if info.is_required() else value(info.default)
    meaning = f"{info.description} {note}".strip()
    return [code(name), default, notes_on(info).get("unit", ""), span, meaning]


def value(given: Any) -> str:
    """A value as a YAML file would have it."""
    return code(given if isinstance(given, str) and given else json.dumps(given))


def code(text: str) -> str:
    """Text in backticks."""
    return f"`{text}`"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table, whose cells may hold a bar."""
    lines = [header, ["---"] * len(header), *rows]
    escaped = ([cell.replace("|", "\\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in escaped)


def page(parts: Iterable[str]) -> str:
    """A whole page, which says that it is generated."""
    return "\n\n".join([_BANNER, *parts]) + "\n"
