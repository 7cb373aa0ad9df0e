"""The guidance field and the safety function."""

from typing import Literal

from safe_sage_core.config.section import Section, setting


class FieldConfig(Section):
    """Building the fields."""

    backend: Literal["auto", "cpu", "cuda"] = setting("auto", "Where the equations are solved.")
