"""The combinations of values that a sweep tries."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from safe_sage_core.config import Config
from safe_sage_core.errors import ConfigError
from safe_sage_core.yaml_file import parse_yaml

MAX_CANDIDATES = 1000


@dataclass(frozen=True)
class Candidate:
    """One value for each swept key, and the whole profile with them. Numbered from 1."""

    number: int
    values: dict[str, Any]
    config: Config

    def __str__(self) -> str:
        return " ".join(f"{key}={value}" for key, value in self.values.items())


def parse_values(words: Iterable[str]) -> dict[str, list[Any]]:
    """`key=a,b,c` words. A vector goes in brackets, as in `camera.xyz=[0,0,1],[0,0,2]`."""
    swept: dict[str, list[Any]] = {}
    for word in words:
        key, _, text = (part.strip() for part in word.partition("="))
        if key in swept:
            raise ConfigError(f"duplicate key {key!r}: give it once, with all its values")
        swept[key] = parse_yaml(f"[{text}]", key)
        if not key or not isinstance(swept[key], list) or not swept[key]:
            raise ConfigError(f"expected values, as in classes.person.flux=1,2, not {word!r}")
    return swept


def combine(base: Config, swept: Mapping[str, list[Any]]) -> list[Candidate]:
    """Every distinct combination. A wrong value is an error now, not an hour into the sweep."""
    count = math.prod(len(values) for values in swept.values())
    if count > MAX_CANDIDATES:
        raise ConfigError(f"{count:,} combinations are past the limit of {MAX_CANDIDATES:,}")
    distinct: dict[str, Candidate] = {}
    for combination in product(*swept.values()):
        values = dict(zip(swept, combination, strict=True))
        config = base.changed(values, "sweep")
        distinct.setdefault(config.model_dump_json(), Candidate(len(distinct) + 1, values, config))
    return list(distinct.values())
