"""Profiles, which are ordinary ROS 2 parameter files."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from safe_sage_core.config.schema import Config
from safe_sage_core.config.section import validate
from safe_sage_core.errors import ConfigError
from safe_sage_core.yaml_file import flatten, nest, parse_yaml, read_yaml

_MARKER = "ros__parameters"

ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides")
"""Parameters that ROS gives every node."""


class _Dumper(yaml.SafeDumper):
    """Writes each list on one line, and no aliases, which ROS cannot read."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_sequence(self, tag: str, sequence: Any, flow_style: bool | None = None) -> Any:
        return super().represent_sequence(tag, sequence, flow_style=True)


def read_parameters(path: Path) -> dict[str, Any]:
    """The values in a parameter file, by dotted name, without those that ROS itself adds.

    The `ros__parameters` wrapper is optional. A named node's value wins over a wildcard's, and
    two named nodes must agree: the layer has one configuration.
    """
    tree = read_yaml(path)
    try:
        entries = flatten(tree)
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from None
    shared: dict[str, Any] = {}
    named: dict[str, Any] = {}
    for dotted, value in entries.items():
        if dotted.endswith(_MARKER) and value in (None, {}):
            continue
        node, marker, name = dotted.rpartition(_MARKER + ".")
        if not marker and dotted.startswith("/"):
            raise ConfigError(f"{path}: {dotted!r} must lie under a key {_MARKER!r}")
        if name.split(".")[0] in ROS_OWN:
            continue
        values = shared if not node or "*" in node else named
        if values.setdefault(name, value) is not value and values[name] != value:
            raise ConfigError(f"{path}: duplicate key {name!r}, with different values")
    return shared | named


def load_config(path: Path) -> Config:
    """The profile in a file. What it leaves out has the schema's default."""
    return config_from(read_parameters(path), str(path))


def config_from(values: Mapping[str, Any], where: str) -> Config:
    """The profile with these dotted values. Naming a source's topic replaces the default source."""
    if any(name.startswith("sources.") and name.endswith(".topic") for name in values):
        return validate(Config, nest(values), where)
    return Config().changed(values, where)


def dump_parameters(values: Config | Mapping[str, Any]) -> str:
    """A parameter file for every node, holding a whole configuration or some dotted values."""
    flat = values.flat() if isinstance(values, Config) else values
    tree = {"/**": {_MARKER: nest(flat)}}
    return yaml.dump(tree, Dumper=_Dumper, sort_keys=False, allow_unicode=True)


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """`key=value` words, as given to `--set`."""
    values: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals or not key:
            raise ConfigError(
                f"expected key=value, as in classes.person.flux=2, not {assignment!r}"
            )
        if key in values:
            raise ConfigError(f"duplicate key {key!r}: give it once")
        values[key] = parse_yaml(text, key) if text else ""
    return values
