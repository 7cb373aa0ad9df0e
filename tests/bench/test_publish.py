"""`safe-sage bench publish`, on made-up results whose figures can be worked out by hand."""

import csv
import json

import pytest
from PIL import Image
from scipy.stats import binomtest

from safe_sage_bench.tables import markdown
from safe_sage_core.errors import DataError


def behaviour(number, gap=0.5, success=True, suite="crossing", **more):
    names = {"episode": f"{suite}/{number}", "suite": suite, "controller": "go2"}
    contacts = dict.fromkeys(("contacts", "at_fault_contacts", "static_contacts"), int(not success))
    unknown = dict.fromkeys(("least_static_gap", "extra_room"))
    measured = {"least_person_gap": gap, "meetings": 1, "on_pass_side": 1, "trip_ratio": 1.1}
    return names | contacts | unknown | measured | {"success": success, "jerk": 1.0} | more


@pytest.fixture
def save(tmp_path):
    def write(name, episodes, **settings):
        (tmp_path / name).mkdir()
        saved = {"version": 1, "seed": 0, "overrides": {}, "episodes": episodes} | settings
        (tmp_path / name / "episodes.json").write_text(json.dumps(saved))
        return tmp_path / name

    return write


@pytest.fixture
def publish(cli, tmp_path):
    def run(table, *folders):
        assert cli("bench", "publish", *folders, "--out", tmp_path / "out").exit_code == 0
        with (tmp_path / "out" / f"{table}.csv").open() as file:
            return list(csv.DictReader(file))

    return run


def test_seeds_are_pooled_and_a_repeated_run_counts_once(save, publish, tmp_path):
    old = save("old", [behaviour(n, success=False) for n in range(4)])
    new = save("new", [behaviour(n, gap=0.2 * n) for n in range(4)])
    other = save("other", [behaviour(0, gap=0.9, success=False)], seed=7)
    [row] = publish("behaviour", old, new, other)
    assert (row["runs"], row["seeds"], row["gap_to_people_m"]) == ("5", "0 7", "0.4")
    interval = [float(row[f"arrived_untouched_percent{end}"]) / 100 for end in ("_low", "_high")]
    assert interval == pytest.approx(binomtest(4, 5).proportion_ci(method="wilson"), abs=1e-3)
    assert (row["arrived_untouched_percent"], row["least_gap_to_things_m"]) == ("80", "")
    assert Image.open(tmp_path / "out" / "behaviour.png").width > 500


def test_no_row_rests_on_two_runs(save, publish):
    runs = [behaviour(n) for n in range(3)] + [behaviour(n, suite="eth") for n in range(2)]
    assert [row["suite"] for row in publish("behaviour", save("runs", runs))] == ["crossing"]


def test_a_changed_flux_is_set_beside_the_profiles_own(save, publish):
    usual = save("usual", [behaviour(n, gap=0.7) for n in range(3)])
    wide = save("wide", [behaviour(n, 1.2) for n in range(3)], overrides={"classes.person.flux": 3})
    rows = publish("flux", wide, usual)
    assert [(r["flux"], r["gap_to_people_m"]) for r in rows] == [("1.7", "0.7"), ("3", "1.2")]
    assert [row["runs"] for row in publish("behaviour", wide, usual)] == ["3"]


def test_the_ablation_keeps_only_episodes_that_ran_both_ways(save, publish):
    runs = [behaviour(n, 0.7, overrides={}, flat=False) for n in range(5)]
    runs += [behaviour(n, 0.1, overrides={}, flat=True) for n in range(3)]
    rows = publish("ablation", save("runs", runs))
    found = [(r["change"], r["variant"], r["runs"], r["gap_to_people_m"]) for r in rows]
    assert found == [("field_flat", "go2", "3", "0.7"), ("field_flat", "changed", "3", "0.1")]


def test_a_walk_over_an_unseen_edge_is_not_judged_but_is_counted_as_harm(save, publish):
    run = dict.fromkeys(("fell_at", "over_edge_at", "least_static_gap", "least_person_gap"))
    run |= {"episode": "ledge", "suite": "edges", "robot": "g1", "mount": "upright", "contacts": 0}
    run |= {"false_tracks": 0, "arrived": None, "in_view": False, "commands": 9, "unchanged": 9}
    runs = [run | {"seed": n, "over_edge_at": None if n else 2.0} for n in range(4)]
    [row] = publish("walking", save("runs", runs))
    found = [row[key] for key in ("robot", "unharmed_percent", "met_targets_percent")]
    assert found == ["g1 upright", "75", "100"]


def test_reckless_runs_with_other_options_get_a_row_of_their_own(save, publish):
    run = {"controller": "generic", "faults": [], "crashes_unfiltered": True, "sensor_fault": None}
    runs = [run | {"episode": f"wall/{n}", "contact": None} for n in range(4)]
    blind = [runs[0] | {"contact": {"seen": False, "steered": False, "blind": True}}, *runs[1:]]
    rows = publish("reckless", save("round", runs), save("narrow", blind, fov=180.0))
    found = [(row["name"], row["options"], row["driven_blind_percent"]) for row in rows]
    assert found == [("round", "", "0"), ("narrow", "fov=180", "25")]


def test_the_papers_table_and_pictures_are_carried_over(publish, tmp_path):
    (tmp_path / "paper-gap.png").write_bytes(b"picture")
    rows = [["gap", "paper", 13, "0.1 m, 0.3 m"], ["hallway", "go2", 2, ""]]
    (tmp_path / "table.md").write_text(markdown(["Experiment", "Profile", "Runs", "Measure"], rows))
    [row] = publish("paper", tmp_path)
    assert list(row.values()) == ["gap", "paper", "13", "0.1 m, 0.3 m"]
    assert (tmp_path / "out/paper/paper-gap.png").read_bytes() == b"picture"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "has no episodes.json"),
        ('{"version": 1, "epis', "is damaged"),
        ('{"version": 2, "episodes": [{"flat": true}]}', "format version 2"),
        ('{"version": 1, "episodes": [{"alarms": []}]}', "is not from"),
    ],
)
def test_a_wrong_folder_is_named_before_anything_is_written(cli, save, tmp_path, text, message):
    good = save("good", [behaviour(n) for n in range(3)])
    if text:
        (tmp_path / "episodes.json").write_text(text)
    with pytest.raises(DataError, match=message):
        cli("bench", "publish", good, tmp_path, "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()
