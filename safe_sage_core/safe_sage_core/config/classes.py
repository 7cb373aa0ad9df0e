"""The class table: how each kind of object is treated."""

from typing import Literal

from pydantic import field_validator

from safe_sage_core.config.section import Section, setting
from safe_sage_core.types import DEFAULT_CLASS, DROP_CLASS, PERSON_CLASS


class ClassConfig(Section):
    """One class of object, named as the segmentation model names it."""

    flux: float = setting(
        0.5,
        "How strongly this class repels the robot. With more, the robot turns earlier and passes "
        "wider. It is the paper's b. The sign does not matter, and 0 is refused.",
        low=-10.0,
        high=10.0,
        live=True,
        common=True,
    )
    margin: float = setting(
        0.0,
        "Extra distance that the robot keeps from this class.",
        "m",
        0.0,
        2.0,
        live=True,
        common=True,
    )
    pass_side: Literal["right", "left", "none"] = setting(
        "none",
        "The side that the robot keeps to when it meets an object of this class.",
        live=True,
        common=True,
    )
    passing_speed: float = setting(
        5.0,
        "Top speed near this class, which means within margin + mpc.berth × flux. The default "
        "sets no limit.",
        "m/s",
        0.0,
        5.0,
        live=True,
        common=True,
    )

    @field_validator("flux")
    @classmethod
    def _repels(cls, flux: float) -> float:
        if abs(flux) < 0.01:
            raise ValueError("must be at least 0.01 in size, or nothing repels the robot")
        return flux


BUILT_IN_CLASSES = {
    DEFAULT_CLASS: ClassConfig(),
    PERSON_CLASS: ClassConfig(flux=1.7, margin=0.15, pass_side="right"),
    DROP_CLASS: ClassConfig(margin=0.15),
}
