"""Checks what colcon installed. The project's own tests are in tests/."""

from safe_sage_core.ros.trial import refusal


def test_each_installed_node_starts_and_refuses_a_wrong_parameter() -> None:
    for node in ("mpc", "filter"):
        assert "did you mean 'max_forward'" in refusal(
            "safe_sage_filters", node, "robot.max_forwrd:=1"
        )
