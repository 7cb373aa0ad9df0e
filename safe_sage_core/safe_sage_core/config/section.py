"""What every group of settings shares: strict keys, tolerant spelling of values, clear errors."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from safe_sage_core.errors import ConfigError, suggest

Vector3 = tuple[float, float, float]

_MOST_PROBLEMS = 10


def setting(
    default: Any,
    meaning: str,
    unit: str = "",
    low: float | None = None,
    high: float | None = None,
    *,
    live: bool = False,
    common: bool = False,
) -> Any:
    """One parameter, with its inclusive range.

    A `live` one may change while the robot runs. A `common` one is among the few that most users
    tune; the reference lists all others as advanced.
    """
    extra: dict[str, Any] = {"unit": unit, "live": live, "common": common}
    return Field(default, description=meaning, ge=low, le=high, json_schema_extra=extra)


class Section(BaseModel):
    """An immutable group of settings."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            for key in data:
                if key not in cls.model_fields:
                    raise ValueError(f"unknown key {key!r}; {suggest(str(key), cls.model_fields)}")
        return data

    @field_validator("*", mode="before")
    @classmethod
    def _as_people_write(cls, value: Any, info: ValidationInfo) -> Any:
        kind = cls.model_fields[str(info.field_name)].annotation
        items = value if isinstance(value, list | tuple) else [value]
        if kind in (float, int, Vector3) and any(isinstance(item, bool) for item in items):
            raise ValueError(f"should be a number, not {value}")
        if isinstance(value, str) and get_origin(kind) is Literal:
            choices = {str(choice).lower(): choice for choice in get_args(kind)}
            return choices.get(value.strip().lower(), value)
        return value


SectionT = TypeVar("SectionT", bound=Section)


def validate(model: type[SectionT], tree: Mapping[str, Any], where: str) -> SectionT:
    """Build `model` from nested values, or raise a `ConfigError` that names each wrong key."""
    try:
        return model.model_validate(tree)
    except ValidationError as error:
        problems = []
        for item in error.errors()[:_MOST_PROBLEMS]:
            key = ".".join(str(part) for part in item["loc"])
            message = item["msg"].removeprefix("Value error, ").removeprefix("Input ")
            if item["type"] == "missing":
                message = "is missing" + _misspelt_entry(tree, item["loc"][:-1])
            elif item["type"] != "value_error":
                message += f", not {item['input']!r:.60}"
            problems.append(f"{key}: {message}" if key else message)
        raise ConfigError(f"{where}: " + "; ".join(problems)) from None


def _misspelt_entry(tree: Any, place: tuple[int | str, ...]) -> str:
    """A misspelt name in a table starts a new entry, which then lacks its required keys."""
    for part in place[:-1]:
        tree = tree.get(part) if isinstance(tree, Mapping) else None
    if not place or not isinstance(tree, Mapping):
        return ""
    others = [str(name) for name in tree if name != place[-1]]
    meant = get_close_matches(str(place[-1]).lower(), others, 1)
    return f"; by {place[-1]!r}, did you mean {meant[0]!r}?" if meant else ""
