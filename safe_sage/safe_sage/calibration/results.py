"""What a calibration found, what it could not, and the profile that follows."""

import math
import textwrap
from collections.abc import Container
from dataclasses import dataclass, field
from typing import Any

from safe_sage_core.config import Config, dump_parameters
from safe_sage_core.config.inputs import SourceConfig

_SHOWN = {"rad": (math.degrees(1), "°", 1), "m": (1, " m", 3), "%": (1, "%", 0)}


class Unobservable(Exception):
    """The recording cannot show something. The message says why, and what would."""


@dataclass(frozen=True)
class Estimate:
    """A measured `value`. The truth should lie within `spread` of it, 19 times in 20."""

    value: float
    spread: float
    unit: str
    remark: str = ""

    def __str__(self) -> str:
        factor, unit, digits = _SHOWN.get(self.unit, (1, f" {self.unit}", 2))
        value = round(factor * self.value, digits) + 0.0
        spread = max(factor * self.spread, 10**-digits)
        remark = f"; {self.remark}" if self.remark else ""
        return f"{value:.{digits}f} ± {spread:.{digits}f}{unit}{remark}"


@dataclass
class Calibration:
    """`config` is the profile with all that was measured; whatever was refused is left as it was.

    `estimates` and `refusals` go by names such as "livox yaw" and "base lag". `mounted` says
    whether the first source's rotation was found.
    """

    config: Config
    estimates: dict[str, Estimate] = field(default_factory=dict)
    refusals: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    mounted: bool = False
    _written: set[str] = field(default_factory=set)

    def set(self, section: str, **values: Any) -> None:
        """Change values in one section of the profile."""
        changes = {f"{section}.{key}": _rounded(value) for key, value in values.items()}
        self.config = self.config.changed(changes, "the measured values")
        self._written |= changes.keys()

    def refuse(self, owner: str, quantities: str, reason: object) -> None:
        """Say why the `quantities` (a list with commas) of a source or the base are not known."""
        for quantity in quantities.split(", "):
            self.refusals[f"{owner} {quantity}"] = str(reason)

    def lines(self) -> list[str]:
        """The estimates, the refusals and the warnings, for people to read."""
        width = max(map(len, self.estimates), default=0)
        lines = [f"{name:{width}}  {estimate}" for name, estimate in self.estimates.items()]
        for reason in dict.fromkeys(self.refusals.values()):
            names = ", ".join(name for name, why in self.refusals.items() if why == reason)
            lines.append(f"Cannot measure {names}: {reason}.")
        return [*lines, *(f"Warning: {warning}." for warning in self.warnings)]

    def as_yaml(self, title: str, stated: Container[str]) -> str:
        """A whole profile, with every key that was `stated` in the one that it began as.

        A stated value may equal the default, and yet override a launch file's profile.
        """
        values, defaults = self.config.flat(), Config().flat()
        for name in self.config.sources:
            source = {f"sources.{name}.{key}": value for key, value in _SOURCE_DEFAULTS.items()}
            defaults |= source
        kept = {
            key: value
            for key, value in values.items()
            if key in self._written or key in stated or value != defaults.get(key)
        }
        head = [title, "What could not be measured has the profile's value.", "", *self.lines()]
        rows = (row for line in head for row in textwrap.wrap(line, 98, subsequent_indent="  "))
        return "".join(f"# {row}\n" for row in rows) + dump_parameters(kept)


_SOURCE_DEFAULTS = SourceConfig(topic="").model_dump(mode="json")


def _rounded(value: Any) -> Any:
    if isinstance(value, str | bool):
        return value
    return [*map(_rounded, value)] if hasattr(value, "__len__") else round(float(value), 4) + 0.0
