"""Sensor faults are drawn by the seed, and each contact is put down to its cause."""

import json
import math
from dataclasses import replace

import pytest

from safe_sage.simulation import LayerController, drive
from safe_sage_bench.behaviour.benchmark import unfiltered
from safe_sage_bench.reckless import injection
from safe_sage_bench.reckless.benchmark import Job, score
from safe_sage_bench.reckless.contacts import ScanLog, cause_of_contact
from safe_sage_bringup.profiles import load_profile
from safe_sage_core.errors import ConfigError
from safe_sage_core.types import STILL, Decision
from safe_sage_sim.scenario import Scenario
from safe_sage_sim.sensors.faults import Fault
from safe_sage_sim.simulator import Simulator

AHEAD, BACK, TURN = (0.3, 0.0, 0.0), (-0.3, 0.0, 0.0), (0.0, 0.0, 1.0)
FRONT, REAR = [(0.8, -3), (0.8, 3)], [(-0.8, -3), (-0.8, 3)]
LONG = {"robot.length": 0.7, "robot.width": 0.31}


@pytest.mark.parametrize(
    ("wall", "asked", "sent", "faults", "seen", "steered"),
    [
        (FRONT, AHEAD, AHEAD, ["narrow_view"], True, False),
        (FRONT, AHEAD, AHEAD, ["repeated_cloud", "runaway_odometry"], True, False),
        (FRONT, STILL, AHEAD, [], True, True),
        (REAR, BACK, BACK, [], True, False),
        (REAR, BACK, (-0.2, 0.0, 0.0), ["narrow_view"], False, False),
        (REAR, AHEAD, BACK, ["narrow_view"], False, True),
        # The laser sees this wall, but not the part of it that the tail swings into.
        ([(-3, -0.3), (3, -0.3)], TURN, TURN, ["narrow_view"], False, False),
        ([(-3, -0.3), (3, -0.3)], AHEAD, TURN, ["narrow_view"], False, True),
    ],
)
def test_a_contact_is_put_down_to_its_cause(wall, asked, sent, faults, seen, steered):
    scenario = Scenario().changed({"walls": [{"points": wall}], "operator.commands": [(0, *asked)]})
    faults = [Fault.parse(text) for text in faults]
    simulator = Simulator(scenario, load_profile("generic", LONG), faults=faults)
    log = ScanLog(simulator, lambda *_: Decision(sent, "clear", ""))
    outcome = drive(simulator, log, until_contact=True)
    cause = cause_of_contact(simulator, outcome, log)
    assert (cause.seen, cause.steered, cause.blind) == (seen, steered, not (seen or steered))
    assert cause.t == outcome.contacts[0].t == outcome.duration
    if not sent[2]:
        assert cause.speed == pytest.approx(abs(sent[0]), abs=0.01)


@pytest.mark.parametrize(
    ("kind", "reason", "named"),
    [
        ("frozen_odometry", "odometry: it stands while source scan moves", "right"),
        ("frozen_odometry", "source scan: it disagrees with odometry", "wrong"),
        ("repeated_cloud", "source scan: it disagrees with odometry", "right"),
        ("repeated_cloud", "braking for default", None),
    ],
)
def test_the_first_input_named_is_the_one_blamed(kind, reason, named):
    scenario = Scenario().changed({"duration": 3, "operator.commands": [(0, *AHEAD)]})
    outcome = unfiltered(scenario, load_profile("generic"), 0)
    said = Decision(STILL, "stopped", reason)
    ticks = [replace(k, decision=said) if 1.1 < k.pose.t < 1.5 else k for k in outcome.ticks]
    fault = Fault(kind=kind, start=0.8, duration=0.5)
    response = injection.response(fault, replace(outcome, ticks=ticks), ["scan"])
    assert (response["named"], response["moved"], response["resumed"]) == (named, True, True)


def test_every_kind_of_fault_is_drawn_and_a_seed_draws_the_same():
    drawn = [injection.draw_fault(injection.chosen_kinds(["all"]), seed) for seed in range(100)]
    assert {fault.kind for fault in drawn} == set(injection.KINDS)
    assert {math.isinf(fault.end) for fault in drawn} == {True, False}
    assert injection.draw_fault(injection.KINDS, 7) == drawn[7]
    with pytest.raises(ConfigError, match="late_scans"):
        injection.chosen_kinds(["late_scan"])


def test_a_named_episode_leaves_what_sim_needs_to_run_it_again(cli, tmp_path):
    words = ["--profile", "generic", "--out"]
    faulty = ["--suite", "wall/3", "--faults", "stray_beams", "--fov", 180]
    cli("bench", "reckless", *faulty, *words, tmp_path)
    first, again = tmp_path / "wall-3", tmp_path / "again"
    summary = json.loads((first / "summary.json").read_text())
    assert [text.partition(",")[0] for text in summary["faults"]] == ["stray_beams", "narrow_view"]
    faults = [f"--fault={text}" for text in summary["faults"]]
    cli("sim", first / "scenario.yaml", "--seed", summary["seed"], *faults, *words, again)
    assert (again / "commands.csv").read_text() == (first / "commands.csv").read_text()


@pytest.mark.slow
def test_odometry_that_runs_backward_while_the_guard_brakes_ends_in_no_contact():
    config = load_profile("generic", LONG)
    job = Job("pole/21", "generic", config, 4, fault_kinds=injection.KINDS, fov=math.pi)
    result = score(job)
    assert result["sensor_fault"]["kind"] == "runaway_odometry"
    assert result["contact"] is None


def test_a_repeated_scan_of_nothing_but_a_thin_pole_stops_the_robot():
    pole = {"at": (1.3, 0.0), "radius": 0.015, "height": 1.0}
    values = {"posts": [pole], "operator.commands": [(0, 0.8, 0.0, 0.0)], "duration": 2.5}
    config = load_profile("generic", LONG)
    faults = [Fault.parse("repeated_cloud,start=0.6")]
    simulator = Simulator(Scenario().changed(values), config, faults=faults)
    outcome = drive(simulator, LayerController(config))
    assert not outcome.contacts
    assert "the same cloud again" in outcome.ticks[-1].decision.reason
