"""The one reader of the YAML that users write: profiles, scenarios and map descriptions."""

import codecs
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from safe_sage_core.errors import ConfigError
from safe_sage_core.limits import MAX_YAML_BYTES, MAX_YAML_NODES

_MAX_DEPTH = 32
_MERGE_TAG = "tag:yaml.org,2002:merge"
_NUMBER_TAGS = ("tag:yaml.org,2002:int", "tag:yaml.org,2002:float")
_AMBIGUOUS_NUMBER = re.compile(r"[-+]?0[0-9_]+$|.*:")  # YAML 1.1 reads 010 as 8, and 1:30 as 90


def read_yaml(path: Path) -> dict[str, Any]:
    """The mapping in a file, in any Unicode encoding. A repeated key is an error."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_YAML_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"cannot read {path}: {error.strerror}") from error
    if len(data) > MAX_YAML_BYTES:
        raise ConfigError(f"{path} is larger than the limit of {MAX_YAML_BYTES:,} bytes")
    content = parse_yaml(_decode(data, path), str(path))
    if not isinstance(content, dict):
        raise ConfigError(f"{path} must hold keys and values, such as 'name: value'")
    return content


def parse_yaml(text: str, where: str) -> Any:
    """The value that `text` spells. Errors start with `where`."""
    try:
        loader = yaml.SafeLoader(text)
        root = loader.get_single_node()
        if root is None:
            return None
        _check(root, where)
        return loader.construct_document(root)
    except ConfigError:
        raise
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        problem = " ".join(str(error).replace('in "<unicode string>",', "at").split())
        raise ConfigError(f"{where} is not valid YAML: {problem}") from error


def flatten(tree: Mapping[Any, Any], prefix: str = "") -> dict[str, Any]:
    """Nested keys, dotted keys or a mix, as dotted keys. One key given both ways is an error."""
    flat: dict[str, Any] = {}
    for key, value in tree.items():
        name = prefix + str(key).strip()
        nested = isinstance(value, Mapping) and value
        for dotted, leaf in (flatten(value, name + ".") if nested else {name: value}).items():
            if dotted in flat:
                raise ConfigError(f"duplicate key {dotted!r}: give it once")
            flat[dotted] = leaf
    return flat


def nest(flat: Mapping[str, Any]) -> dict[str, Any]:
    """The inverse of `flatten`."""
    tree: dict[str, Any] = {}
    for dotted, value in flat.items():
        *parents, leaf = dotted.split(".")
        branch = tree
        for parent in parents:
            branch = branch.setdefault(parent, {})
            if not isinstance(branch, dict):
                raise ConfigError(f"{parent!r} is given a value, and also the key {dotted!r}")
        if isinstance(value, Mapping) and not value:
            branch.setdefault(leaf, {})
        elif leaf in branch:
            raise ConfigError(f"{dotted!r} is given a value, and also keys beneath it")
        else:
            branch[leaf] = value
    return tree


def _decode(data: bytes, path: Path) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ConfigError(f"{path}, line {line}: not Unicode text; save it as UTF-8") from error


def _check(root: yaml.Node, where: str) -> None:
    """Walk the document as its aliases would expand it, before anything is built."""
    pending = [(root, 0)]
    count = 0
    while pending:
        node, depth = pending.pop()
        count += 1
        if count > MAX_YAML_NODES or depth > _MAX_DEPTH:
            raise ConfigError(
                f"{where} expands past the limit of {MAX_YAML_NODES:,} values, {_MAX_DEPTH} deep"
            )
        if isinstance(node, yaml.SequenceNode):
            pending += [(child, depth + 1) for child in node.value]
        elif isinstance(node, yaml.MappingNode):
            _check_keys(node, where)
            pending += [(child, depth + 1) for _, child in node.value]
        elif node.tag in _NUMBER_TAGS and _AMBIGUOUS_NUMBER.match(node.value):
            line = node.start_mark.line + 1
            raise ConfigError(f"{where}, line {line}: write {node.value} as a plain decimal")


def _check_keys(mapping: yaml.MappingNode, where: str) -> None:
    lines: dict[str, int] = {}
    for key, _ in mapping.value:
        name, line = str(key.value), key.start_mark.line + 1
        if name in lines and key.tag != _MERGE_TAG:
            raise ConfigError(f"{where}: duplicate key {name!r}, on lines {lines[name]} and {line}")
        lines[name] = line
