"""The bridge to a Unitree robot."""

import re

from pydantic import field_validator

from safe_sage_core.config.section import Section, setting


class BridgeConfig(Section):
    """Sending the safe command to a Go2 or a G1."""

    service: str = setting(
        "sport", "Name of the robot's motion service. On a G1 before ai_sport 8.2 it is loco."
    )
    rate: float = setting(
        50.0, "Highest rate of move requests. A stop is always sent at once.", "Hz", 20, 200
    )

    @field_validator("service")
    @classmethod
    def _one_word(cls, name: str) -> str:
        name = name.strip().lower()
        if not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", name):
            raise ValueError(f"should be one word, such as sport or loco, not {name!r}")
        return name
