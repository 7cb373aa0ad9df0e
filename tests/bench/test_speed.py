import json

import numpy as np
import pytest

from safe_sage_bench.speed import benchmark as speed
from safe_sage_bench.speed import peers as speed_peers
from safe_sage_bench.speed.rows import Row
from tests.fields.scenes import clutter, direct, error


def test_the_reference_stops_as_soon_as_it_is_accurate():
    free = clutter(np.random.default_rng(1), 40, 55)[None]
    exact = direct(4.0 * free[0], 1.0 * free[0])
    assert error(speed_peers.direct(free, speed_peers.matrices(free)), exact) < 1e-9
    reference = speed_peers.Reference(free, exact[None])
    assert error(reference(), exact) <= 1e-3
    ((sweeps, omega),) = reference.settings
    reference.settings = [(sweeps - 1, omega)]
    assert error(reference(), exact) > 1e-3


def test_a_missed_target_is_shown_as_missed():
    assert "**no**" in Row("slow", 0.4, "ref", at_most=0.3).line()
    assert "**no**" in Row("slow", 9, "×", at_least=10).line()
    assert "yes" in Row("quick", 0.2, "ref", at_most=0.3).line()


@pytest.mark.slow
def test_a_leak_is_seen_even_below_an_earlier_peak(monkeypatch):
    class Leaking:
        def __init__(self, *arguments):
            self.kept = []
            np.ones(60_000_000)

        def advance(self, duration):
            self.kept += [np.ones(40_000_000, np.uint8), [object() for _ in range(1000)]]

    monkeypatch.setattr(speed, "Run", Leaking)
    _, growth, allocations = speed.memory(1)
    assert (growth.met, allocations.met) == (False, False)
    assert allocations.value == pytest.approx(9, abs=0.5)


@pytest.mark.slow
def test_the_command_writes_what_it_prints(cli, tmp_path):
    flags = ["--part", "memory,fusion", "--seconds", "1", "--minutes", "0.01", "--out", tmp_path]
    result = cli("bench", "speed", *flags)
    assert result.exit_code == 0, result.output
    rows = json.loads((tmp_path / "speed.json").read_text())["rows"]
    assert len(rows) == 7
    assert all(row["name"] in result.output and np.isfinite(row["value"]) for row in rows)
