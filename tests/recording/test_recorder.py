import json
import math
import os
import signal
from dataclasses import replace

import numpy as np
import pytest

from safe_sage.cli.options import show
from safe_sage.recording import Recorder
from safe_sage.recording.frames import unpack
from safe_sage.recording.outputs import csv_text, new_folder
from safe_sage.recording.signals import uninterrupted
from safe_sage_core.errors import ConfigError
from safe_sage_core.types import STILL, Decision, Pose
from tests.recording.scripted import ASKED, ScriptedLayer, play
from tests.recording.tables import rows


def summary(folder):
    return json.loads((folder / "summary.json").read_text(), parse_constant=pytest.fail)


def details(recorder):
    recorder.finish()
    return unpack(recorder.report_data()["details"])


def test_the_csv_has_every_tick_under_the_promised_columns(tmp_path):
    assert play(Recorder(tmp_path, "run")).finish() == tmp_path / "report.html"
    lines = (tmp_path / "commands.csv").read_text().splitlines()
    assert lines[0].startswith("t,in_vx,in_vy,in_wz,out_vx,out_vy,out_wz,h,state,reason")
    assert len(lines) == 502
    assert lines[251] == "5.0,0.5,0.0,0.0,0.5,0.3,0.0,0.4,steering,person at 2.00 m,2.5,0.0,0.0,"
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "commands.csv",
        "report.html",
        "summary.json",
    ]


def test_the_summary_has_the_true_figures_in_strict_json(tmp_path):
    play(Recorder(tmp_path, "run")).finish({"gap": math.inf, "more": np.array([1.0, np.nan])})
    figures = summary(tmp_path)
    assert (figures["format_version"], figures["gap"], figures["more"]) == (1, None, [1.0, None])
    assert (figures["duration"], figures["distance"]) == pytest.approx((10.0, 5.0))
    assert (figures["interventions"], figures["min_h"]) == (2, 0.1)
    assert figures["state_share"]["steering"] == pytest.approx(100 / 501)
    assert figures["mean_change"] == pytest.approx((100 * 0.3 + 0.5) / 501)
    assert figures["seen_clearance"] == pytest.approx({"person": 0.6, "default": 1.02 - 0.155})
    assert figures["cycle_ms"] == pytest.approx({"mean": 12.0, "max": 12.0})
    assert figures["warnings"] == ["person is late"]


def test_interventions_are_listed_with_their_times_and_reasons(tmp_path):
    events = details(play(Recorder(tmp_path, "run")))["events"]
    assert [(e["start"], e["end"], e["state"], e["reason"]) for e in events] == [
        (4.0, 5.98, "steering", "person at 3.00 m"),
        (8.0, 8.0, "braking", "wall"),
        (8.0, 8.0, "warning", "person is late"),
    ]


def test_the_map_holds_the_whole_wall_and_not_the_person(tmp_path):
    _, x, y, _ = details(play(Recorder(tmp_path, "run")))["map"]["cells"]
    assert set(y) == {1.02}
    assert (min(x), max(x)) == pytest.approx((-2.5, 7.5), abs=0.15)


def test_time_runs_on_when_a_bag_loops(tmp_path):
    layer = ScriptedLayer()
    run = details(play(play(Recorder(tmp_path, "run"), layer), layer))
    assert run["summary"]["duration"] == pytest.approx(20.0)
    assert run["summary"]["distance"] == pytest.approx(10.0)
    assert np.all(np.diff(run["ticks"]["t"]) >= 0)


def test_values_that_are_not_numbers_are_survived(tmp_path):
    layer, recorder = ScriptedLayer(), Recorder(tmp_path, "run", mcap=True, gif=True)
    recorder.cycle(0.0, layer)
    recorder.tick(math.nan, layer, None, Decision(STILL, "stopped", "odometry"))
    layer.move(0.1)
    layer.update(0.1)
    layer.field = replace(layer.field, h=layer.field.h * np.nan)
    recorder.cycle(0.1, layer)
    recorder.tick(0.1, layer, (math.nan, math.inf, 0.0), Decision(STILL, "stopped", "command"))
    recorder.finish()
    assert (summary(tmp_path)["min_h"], summary(tmp_path)["ticks"]) == (None, 2)
    assert [row["in_vx"] for row in rows(tmp_path / "commands.csv")] == ["0.0", "nan"]


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("\t\r-2+3", "'  -2+3"),
        ("x;+1", "x;'+1"),
        ('a,"b"\nc\x1b[2J', 'a,"b" c [2J'),
        ("café, 1-2", "café, 1-2"),
    ],
)
def test_a_name_stays_text_in_the_csv(tmp_path, name, cell):
    assert csv_text(name) == cell
    with Recorder(tmp_path, "run") as recorder:
        recorder.tick(0.0, ScriptedLayer(), ASKED, Decision(STILL, "stopped", name, 0.0, (name,)))
    [row] = rows(tmp_path / "commands.csv")
    assert (row["reason"], row["warnings"]) == (cell, cell)


@pytest.mark.parametrize("name", ["summary.json", "run.mcap", "commands.csv.partial"])
@pytest.mark.parametrize("link", [None, os.symlink, os.link])
def test_an_input_is_never_overwritten(tmp_path, name, link):
    given = tmp_path / (name if link is None else "mine")
    given.write_text("precious")
    if link:
        link(given, tmp_path / name)
    with pytest.raises(ConfigError, match="would overwrite the input"):
        Recorder(tmp_path, "run", inputs=["go2", given], mcap=True)
    assert given.read_text() == "precious"


def test_no_mcap_file_is_put_among_a_bags_own(tmp_path):
    with pytest.raises(ConfigError, match="--out"):
        Recorder(tmp_path, "run", inputs=[tmp_path], mcap=True)


def test_a_file_in_the_way_is_named_before_the_run(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(ConfigError, match="in the way"):
        Recorder(tmp_path / "out" / "deeper", "run")


def test_a_default_folder_is_new_and_lies_in_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert new_folder("../my bag").as_posix() == "runs/my_bag"
    assert new_folder("../my bag").as_posix() == "runs/my_bag-2"


def test_an_interrupted_run_is_saved_and_marked(tmp_path):
    with pytest.raises(KeyboardInterrupt), Recorder(tmp_path, "run") as recorder:
        play(recorder, seconds=2)
        raise KeyboardInterrupt
    assert summary(tmp_path)["incomplete"] == "interrupted"
    assert len(rows(tmp_path / "commands.csv")) == 101


def test_a_run_that_fails_at_once_or_is_killed_leaves_the_earlier_one(tmp_path):
    play(Recorder(tmp_path, "earlier"), seconds=1).finish()
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(ConfigError), Recorder(tmp_path, "failed"):
        raise ConfigError("no such topic")
    unfinished = play(Recorder(tmp_path, "killed"), seconds=2)
    assert {path: path.read_bytes() for path in before} == before
    assert len(rows(tmp_path / "commands.csv.partial")) == 101
    unfinished.finish()


def test_ctrl_c_waits_until_a_record_is_whole():
    steps = []
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), uninterrupted():
            signal.raise_signal(signal.SIGINT)
            steps.append("finished")
    finally:
        signal.signal(signal.SIGINT, earlier)
    assert steps == ["finished"]


@pytest.mark.slow
def test_a_long_busy_run_stays_under_15_mb_and_keeps_its_one_bad_moment(tmp_path):
    """Twelve minutes of noise, which does not compress, with a new place every second."""
    random = np.random.default_rng(0)
    layer, recorder = ScriptedLayer(), Recorder(tmp_path, "long")
    layer.move(0.0)
    layer.update(0.0)
    noise = random.normal(size=(3, 1, 100, 100)).astype(np.float32)
    field = replace(layer.field, h=noise[0], vx=noise[1], vy=noise[2])
    for step in range(36_000):
        t = step / 50
        layer.odometry.add(Pose(t, t, 0.0, 0.0))
        if step % 25 == 0:
            points = random.uniform(-7, 7, (1500, 2)) + np.array([t, 0])
            frame = replace(field.scene.frame, column0=round(20 * t) - 140)
            scene = replace(field.scene, frame=frame, points=points, owners=np.full(1500, -1))
            layer.field = replace(field, scene=scene)
            recorder.cycle(t, layer, random.uniform(0.01, 0.1))
        asked, sent = random.uniform(-1, 1, (2, 3))
        reason = "".join(random.choice(list("abcdefgh"), 8)) if step % 10 == 0 else ""
        decision = Decision(sent, "steering" if reason else "clear", reason, random.uniform(1, 2))
        if step == 20_001:
            decision = Decision(STILL, "braking", "once", -0.5)
        recorder.tick(t, layer, asked, decision)
    run = details(recorder)
    assert (tmp_path / "report.html").stat().st_size < 15e6
    times = [t for t, _ in recorder.report_data()["frames"]]
    assert len(times) < 1440, "the budget was never reached"
    assert max(np.diff([0, *times, 720])) <= 2.01
    assert run["ticks"]["h"][run["ticks"]["t"].index(400.02)] == -0.5
    assert "once" in [event["reason"] for event in run["events"]]
    assert (run["summary"]["interventions"], len(run["events"])) == (3601, 1000)
    assert len(run["map"]["cells"][1]) <= 60_000
    assert np.ptp(run["map"]["cells"][1]) > 720


def test_idle_time_and_the_least_gaps_are_printed(tmp_path, capsys):
    recorder, layer = Recorder(tmp_path, "run"), ScriptedLayer()
    for t, reason in enumerate(["command: no recent command"] * 3 + ["emergency stop"]):
        recorder.tick(t, layer, None, Decision((0.0, 0.0, 0.0), "stopped", reason))
    recorder.finish({"least_person_gap": 0.571, "least_static_gap": None})
    show(recorder)
    assert capsys.readouterr().out.splitlines()[:2] == [
        "run: 3.0 s; stopped 25%, idle (no command came) 75%",
        "Least gap: 0.57 m to people.",
    ]
    assert summary(tmp_path)["state_share"]["stopped"] == 1
