"""The manual's generated pages. `python -m safe_sage.reference [DOCS]` rewrites them."""

import inspect
import json
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from safe_sage_bringup.profiles import PROFILES, load_profile
from safe_sage_bringup.views import VIEWS
from safe_sage_core.config import Config
from safe_sage_core.topics import NAMESPACE, SERVICES, TOPICS

_BANNER = "<!-- Generated from the source by `python -m safe_sage.reference`. Do not edit. -->"

_PARAMETERS = """# Parameters

One set of names serves profiles, `--set key=value`, `SafetyLayer(overrides=...)` and the nodes.
A profile is a ROS 2 parameter file. Its keys may be nested or dotted, and what it leaves out has
the default below. A duplicate or unknown key is an error. Those marked *live* can be changed with
`ros2 param set` while the robot runs; the others need a restart."""

_TOPICS = f"""# Topics and services

Relative names lie in the nodes' namespace, which is `/{NAMESPACE}` unless the launch file is given
another. A name or type in angle brackets is the value of that [parameter](parameters.md)."""


def parameters_page() -> str:
    """Each section of the schema, and then what each shipped profile changes."""
    parts = [_PARAMETERS]
    for name, field in Config.model_fields.items():
        parts += _section(name, field.annotation)

    profiles = {name: load_profile(name).flat() for name in PROFILES}
    defaults = Config().flat()
    keys = sorted({key for values in profiles.values() for key in values})
    rows = [
        [_code(key), *(_value(p[key]) if key in p else "" for p in profiles.values())]
        for key in keys
        if any(key in p and p[key] != _default(key, defaults) for p in profiles.values())
    ]
    note = "Each value that is not the default above. An empty cell is a source that it lacks."
    return _page([*parts, "## The shipped profiles", note, _table(("Name", *profiles), rows)])


def topics_page() -> str:
    """The graph's topics and services, and the views."""
    topics = [(_code(t.name), _code(t.type), str(t.qos), t.meaning) for t in TOPICS]
    services = [(_code(s.name), _code(s.type), s.meaning) for s in SERVICES]
    return _page(
        [
            _TOPICS,
            "## Topics",
            _table(("Name", "Type", "QoS", "Meaning"), topics),
            "## Services",
            _table(("Name", "Type", "Meaning"), services),
            "## Views",
            "For rviz2 and Foxglove, from the `views` node while someone subscribes, "
            "and in the file that `--mcap` writes.",
            _table(("Name", "Type"), [(_code(view.topic), _code(view.type)) for view in VIEWS]),
        ]
    )


PAGES = {"reference/parameters.md": parameters_page, "reference/topics.md": topics_page}


def _section(name: str, section: Any) -> list[str]:
    """A section's heading, meaning and table, and then those of each table inside it."""
    if get_origin(section) is dict:
        name, section = f"{name}.NAME", get_args(section)[1]
    rows, inner = [], []
    for key, info in section.model_fields.items():
        if get_origin(info.annotation) is dict:
            inner += _section(f"{name}.{key}", info.annotation)
        else:
            rows.append(_parameter(f"{name}.{key}", info))
    header = ("Name", "Default", "Unit", "Range", "Meaning")
    return [f"## {name}", str(inspect.getdoc(section)), _table(header, rows), *inner]


def _default(key: str, defaults: dict[str, Any]) -> Any:
    """The default as its section's table gives it, which for a named entry is that of any name."""
    section, *_, leaf = key.split(".")
    kind = Config.model_fields[section].annotation
    if get_origin(kind) is not dict:
        return defaults[key]
    default = get_args(kind)[1].model_fields[leaf].default
    return list(default) if isinstance(default, tuple) else default


def _parameter(name: str, info: FieldInfo) -> list[str]:
    extra: Any = info.json_schema_extra or {}
    bounds = [getattr(rule, side, None) for side in ("ge", "le") for rule in info.metadata]
    span = " to ".join(f"{bound:g}" for bound in bounds if bound is not None)
    if get_origin(info.annotation) is Literal:
        span = ", ".join(_value(choice) for choice in get_args(info.annotation))
    return [
        _code(name),
        "required" if info.is_required() else _value(info.default),
        extra.get("unit", ""),
        span,
        f"{info.description} *Live.*" if extra.get("live") else str(info.description),
    ]


def _value(value: Any) -> str:
    return _code(value if isinstance(value, str) and value else json.dumps(value))


def _code(text: str) -> str:
    return f"`{text}`"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    escaped = ([cell.replace("|", "\\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in escaped)


def _page(parts: Iterable[str]) -> str:
    return "\n\n".join([_BANNER, *parts]) + "\n"


if __name__ == "__main__":
    for _name, _build in PAGES.items():
        Path(sys.argv[1] if sys.argv[1:] else "docs", _name).write_text(_build(), encoding="utf-8")
