"""Checks what colcon installed. The project's own tests are in tests/."""

from safe_sage_core.ros.trial import refusal


def test_the_installed_node_knows_the_shipped_scenarios() -> None:
    assert "did you mean 'hallway'" in refusal("safe_sage_sim", "simulator", "scenario:=halway")
