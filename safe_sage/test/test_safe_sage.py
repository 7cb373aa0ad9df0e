"""Checks what colcon installed. The project's own tests are in tests/."""

import subprocess
from pathlib import Path

from ament_index_python import get_package_prefix


def test_the_installed_command_runs_a_scenario_and_writes_its_report(tmp_path: Path) -> None:
    scenario = tmp_path / "short.yaml"
    scenario.write_text("duration: 1\nposts: [{at: [2, 0]}]\noperator: {goal: [4, 0]}\n")
    command = Path(get_package_prefix("safe_sage"), "lib/safe_sage/safe-sage")
    subprocess.run([command, "sim", scenario, "--out", tmp_path / "run"], check=True)
    assert "<html" in (tmp_path / "run" / "report.html").read_text()
