"""Checks what colcon installed. The project's own tests are in tests/."""

from safe_sage_core.ros.trial import refusal


def test_the_installed_node_starts_and_refuses_a_wrong_parameter() -> None:
    assert "nothing repels" in refusal("safe_sage_fields", "field", "classes.person.flux:=0")
