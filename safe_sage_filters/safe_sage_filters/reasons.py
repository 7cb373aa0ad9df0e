"""The words that tell a user which class of object the filter acted for."""

from safe_sage_core.types import DEFAULT_CLASS, DROP_CLASS, KEEP_OUT_CLASS

_BUILT_IN = {
    DEFAULT_CLASS: "an unlabelled obstacle",
    DROP_CLASS: "the edge of a drop",
    KEEP_OUT_CLASS: "a keep-out zone",
}


def described(label: str) -> str:
    """A class as a reason names it. The name of its parameters is always part of the text."""
    return f"{_BUILT_IN[label]} (class {label})" if label in _BUILT_IN else label


def steering(label: str) -> str:
    """The reason for steering because of this class."""
    # Programs match "steering for person", so a detector's classes keep that form.
    return f"steering {'round' if label in _BUILT_IN else 'for'} {described(label)}"
