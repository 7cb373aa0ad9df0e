"""The schema as a node's parameters: reading files, describing, and vetting live changes."""

import array
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor

from safe_sage_core.config import Config, read_parameters
from safe_sage_core.config.live import TUNED_ON, live_changes, notes_on, setting_of
from safe_sage_core.errors import ConfigError
from safe_sage_core.yaml_file import flatten, read_yaml


def split_arguments(arguments: Sequence[str]) -> tuple[list[str], dict[str, Any]]:
    """The command line without its parameter files, and the values that those hold.

    ROS would skip a misspelt node name, keep the last of two equal keys, and refuse `[0, 0, 0.2]`.
    Reading the files here makes a profile mean the same to a node as to `safe-sage`.
    """
    rest: list[str] = []
    values: dict[str, Any] = {}
    words = iter(arguments)
    for word in words:
        if word != "--params-file":
            rest.append(word)
            continue
        path = Path(next(words, ""))
        values |= read_parameters(path)
        for name, value in flatten(read_yaml(path)).items():
            if name.rpartition(".")[2] == "use_sim_time":
                rest += ["-p", f"use_sim_time:={str(value).lower()}"]
    return rest, values


def plain(value: Any) -> Any:
    """A parameter's value as YAML would give it."""
    return list(value) if isinstance(value, array.array | tuple) else value


def describe(model: BaseModel, name: str) -> ParameterDescriptor:
    """The meaning, unit and range of the setting with this dotted name."""
    info = setting_of(model, name)
    unit, live = notes_on(info).get("unit"), notes_on(info).get("live")
    notes = []
    if get_origin(info.annotation) is Literal:
        notes.append(f"One of: {', '.join(map(str, get_args(info.annotation)))}.")
    owner = TUNED_ON.get(name.partition(".")[0])
    where = f"Live on the {owner} node." if owner else "Live."
    notes.append(where if live else "Needs a restart.")
    descriptor = ParameterDescriptor(
        description=(info.description or "") + (f" [{unit}]" if unit else ""),
        additional_constraints=" ".join(notes),
        dynamic_typing=True,  # so that 1 passes for 1.0; the schema checks the type
    )
    low, high = (
        next((getattr(rule, bound) for rule in info.metadata if hasattr(rule, bound)), None)
        for bound in ("ge", "le")
    )
    if low is not None and high is not None and info.annotation is int:
        descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high))]
    elif low is not None or high is not None:
        descriptor.floating_point_range = [
            FloatingPointRange(
                from_value=-sys.float_info.max if low is None else float(low),
                to_value=sys.float_info.max if high is None else float(high),
            )
        ]
    return descriptor


def tuned(config: Config, changes: Mapping[str, Any], node: str) -> Config:
    """`config` with changes that `node` can apply while it runs, or else a `ConfigError`."""
    changed = config.changed(changes, "refused")
    for name in live_changes(config, changed):
        if (owner := TUNED_ON[name.partition(".")[0]]) != node:
            raise ConfigError(f"{name} belongs to the {owner} node: set it there")
    return changed
