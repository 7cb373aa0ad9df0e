"""The errors that Safe-SAGE raises on purpose. Each message names the cause."""

from collections.abc import Iterable
from difflib import get_close_matches


class SafeSageError(Exception):
    """Base of every error whose message is meant for the user."""


class ConfigError(SafeSageError, ValueError):
    """A profile, scenario, parameter or flag is wrong."""


class DataError(SafeSageError, ValueError):
    """A message, array or recording is malformed, or past a limit."""


def suggest(name: str, choices: Iterable[str]) -> str:
    """Say which of `choices` was probably meant by `name`, or else list them."""
    known = sorted(choices)
    near = get_close_matches(name.lower(), known, n=3)
    if near:
        return "did you mean " + " or ".join(repr(choice) for choice in near) + "?"
    return "choose from " + ", ".join(known)
