"""The page of parameters, from their schema and the shipped profiles."""

import inspect
from collections.abc import Iterator
from typing import Any, get_args, get_origin

from pydantic.fields import FieldInfo

from safe_sage.reference.markdown import SETTING_HEADER, code, page, setting_row, table, value
from safe_sage_bringup.profiles import PROFILES, load_profile
from safe_sage_core.config import Config
from safe_sage_core.config.live import TUNED_ON, notes_on

_INTRODUCTION = """# Parameters

The same names work in a profile, in `--set key=value`, in `SafetyLayer(overrides=...)` and on the
nodes. A profile is a ROS 2 parameter file. Its keys may be nested or dotted, and a key that it
leaves out has the default below. A duplicate or unknown key is an error.

A parameter that is marked *live* can be changed with `ros2 param set` on the node that is named.
The others need a restart."""

_COMMON = """Most users change only these. [Tuning](../how-to/tuning.md) says when. `NAME` is a
class, such as `person`, or `default` for whatever has no label. Your profile may
[set other defaults](#the-shipped-profiles)."""

_ADVANCED = """Leave these alone unless a guide, the doctor or a warning names one. The guides use
them to describe your sensors and topics, zones, and other footprints."""


def parameters_page() -> str:
    """The common parameters, each section's advanced ones, and what each profile changes."""
    common: list[list[str]] = []
    advanced = []
    for name, section in _sections("", Config):
        rows: list[list[str]] = []
        for key, info in section.model_fields.items():
            if not _is_table(info):
                row = setting_row(f"{name}.{key}", info, _where_live(name, info))
                (common if notes_on(info)["common"] else rows).append(row)
        advanced += [f"### {name}", str(inspect.getdoc(section))]
        advanced.append(
            table(SETTING_HEADER, rows) if rows else "All are [common](#common-parameters)."
        )
    return page(
        [
            _INTRODUCTION,
            *("## Common parameters", _COMMON, table(SETTING_HEADER, common)),
            *("## Advanced parameters", _ADVANCED, *advanced),
            "## The shipped profiles",
            "Each value that is not the default above. An empty cell is a source that it lacks.",
            _profiles(),
        ]
    )


def _is_table(info: FieldInfo) -> bool:
    return get_origin(info.annotation) is dict


def _sections(prefix: str, model: Any) -> Iterator[tuple[str, Any]]:
    """Each section in `model`, followed by the tables of named entries inside it."""
    for key, info in model.model_fields.items():
        if _is_table(info):
            name, section = f"{prefix}{key}.NAME", get_args(info.annotation)[1]
        elif not prefix:
            name, section = key, info.annotation
        else:
            continue
        yield name, section
        yield from _sections(f"{name}.", section)


def _where_live(section: str, info: FieldInfo) -> str:
    return f"*Live* on `{TUNED_ON[section.partition('.')[0]]}`." if notes_on(info)["live"] else ""


def _profiles() -> str:
    profiles = {name: load_profile(name).flat() for name in PROFILES}
    defaults = Config().flat()
    keys = sorted({key for values in profiles.values() for key in values})
    rows = [
        [code(key), *(value(p[key]) if key in p else "" for p in profiles.values())]
        for key in keys
        if any(key in p and p[key] != _default(key, defaults) for p in profiles.values())
    ]
    return table(("Name", *profiles), rows)


def _default(key: str, defaults: dict[str, Any]) -> Any:
    """The default as its section's table gives it, which for a named entry is that of any name."""
    section, *_, leaf = key.split(".")
    kind = Config.model_fields[section].annotation
    if get_origin(kind) is not dict:
        return defaults[key]
    default = get_args(kind)[1].model_fields[leaf].default
    return list(default) if isinstance(default, tuple) else default
