"""Which settings may change while the robot runs."""

from typing import Any

from pydantic.fields import FieldInfo

from safe_sage_core.config.schema import Config
from safe_sage_core.errors import ConfigError

TUNED_ON = {
    "classes": "field",
    "field": "field",
    "robot": "occupancy",
    "sources": "occupancy",
    "zones": "filter",
    "map_zones": "filter",
}
"""The node that applies each section's live settings."""


def setting_of(model: Any, name: str) -> FieldInfo:
    """The definition of the setting with this dotted name."""
    *parents, leaf = name.split(".")
    for parent in parents:
        model = model[parent] if isinstance(model, dict) else getattr(model, parent)
    return type(model).model_fields[leaf]


def notes_on(info: FieldInfo) -> dict[str, Any]:
    """A setting's `unit`, and whether it is `live` and `common`."""
    return info.json_schema_extra if isinstance(info.json_schema_extra, dict) else {}


def live_changes(old: Config, new: Config) -> list[str]:
    """The names of the values that differ. One that needs a restart is a `ConfigError`."""
    before, after = old.flat(), new.flat()
    names = [name for name, value in after.items() if before.get(name, ...) != value]
    for name in names:
        info = setting_of(new, name)
        # A new zone or class brings all its settings, most of them at their defaults.
        if not notes_on(info).get("live") and (name in before or after[name] != info.default):
            raise ConfigError(f"{name} needs a restart: set it in the parameter file")
    return names
