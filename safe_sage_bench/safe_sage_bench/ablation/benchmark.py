"""What each of our additions to the paper is worth: `go2` with it and without it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from safe_sage_bench.behaviour import benchmark as behaviour
from safe_sage_bench.behaviour import suites
from safe_sage_bench.tables import Result, Results, markdown, values


@dataclass(frozen=True)
class Addition:
    """The `suites` that it is meant for, the settings that switch it `off`, and those `given`.

    With `flat`, switching it off also makes every field flat.
    """

    suites: tuple[str, ...]
    off: Mapping[str, Any] = field(default_factory=dict)
    given: Mapping[str, Any] = field(default_factory=dict)
    flat: bool = False


def _off(name: str, value: Any, *suites: str, **more: Any) -> dict[str, Addition]:
    return {name: Addition(suites, {name: value}, **more)}


_MEETINGS = "head_on", "crossing", "standing"
ADDITIONS = {
    "field_alone": Addition(_MEETINGS, {"mpc.avoid_points": False, "mpc.avoid_tracks": False}),
    "field_flat": Addition(_MEETINGS, flat=True),
    **_off("forecast.enabled", False, "head_on", "standing"),
    **_off("mpc.predict_tracks", False, "crossing", "eth"),
    **_off("mpc.horizon", 1.0, "crossing", "eth"),
    **_off("sides.movers_are_people", False, "crossing", "eth"),
    **_off("mpc.model_lag", False, "crossing", "barn"),
    **_off("mpc.many_starts", False, "crossing", "detour"),
    **_off("mpc.smoothing", 0.0, "head_on", "crossing"),
    **_off("mpc.avoid_points", False, "barn"),
    **_off("mpc.avoid_tracks", False, "eth"),
    **_off("mpc.side_reach", 0.0, "head_on"),
    **_off("sides.per_track", False, "overtaking", "crossing"),
    # The guard is for the moments when the MPC is late or dead.
    **_off("guard.brake", False, "crossing", "barn", given={"mpc.enabled": False}),
}


def jobs(names: Sequence[str], count: int, seed: int, data: Path | None) -> list[behaviour.Job]:
    """Every run that these additions need. One that several of them share is made once."""
    found = {}
    for name in names:
        addition = ADDITIONS[name]
        for suite in addition.suites:
            for episode in suites.episodes(suite, count, seed, data):
                for overrides, flat in _both_ways(name):
                    job = behaviour.Job(episode, "go2", overrides, flat=flat)
                    found[episode.name, str(overrides), flat] = job
    return list(found.values())


def score(job: behaviour.Job) -> Result:
    """The run's result, with the settings that it had."""
    return behaviour.score(job) | {"overrides": dict(job.overrides), "flat": job.flat}


def pairs(results: Results) -> dict[str, tuple[Results, Results]]:
    """For each addition that was run, the same episodes with it and without it."""
    found: dict[str, tuple[Results, Results]] = {}
    for name, addition in ADDITIONS.items():
        theirs = [result for result in results if result["suite"] in addition.suites]
        ways = _both_ways(name)
        on, off = ([r for r in theirs if (r["overrides"], r["flat"]) == way] for way in ways)
        if paired := {r["episode"] for r in on} & {r["episode"] for r in off}:
            on, off = ([r for r in runs if r["episode"] in paired] for runs in (on, off))
            found[name] = on, off
    return found


def report(results: Results) -> str:
    """A row for each addition that was run. Each cell reads: with it → without it."""
    rows = []
    for name, (on, off) in pairs(results).items():
        addition = ADDITIONS[name]
        value = f"={str(addition.off[name]).lower()}" if name in addition.off else ""
        where = ", ".join(addition.suites) + ("; no MPC" if addition.given else "")
        both = [(cell(on), cell(off)) for cell in _COLUMNS.values()]
        cells = [" → ".join(each or "–" for each in p) if any(p) else "–" for p in both]
        rows.append([f"`{name}{value}`", where, len(on), *cells])
    return markdown(["Switched off by", "Suites", "Runs", *_COLUMNS], rows)


def _both_ways(name: str) -> list[tuple[dict[str, Any], bool]]:
    """The overrides, and whether the fields are flat: with the addition, and without it."""
    addition = ADDITIONS[name]
    return [({**addition.given}, False), ({**addition.given, **addition.off}, addition.flat)]


def _of(key: str, statistic: Any, digits: int, scale: float = 1.0) -> Callable[[Results], str]:
    def cell(results: Results) -> str:
        sample = values(results, key)
        return f"{scale * statistic(sample):.{digits}f}" if sample else ""

    return cell


def _polite(results: Results) -> str:
    """Passes on the polite side, and crossings made behind the person, in percent."""
    crossings = [met for r in results for met in r["encounters"] if met["kind"] == "crossing"]
    polite = sum(values(results, "on_pass_side")) + sum(m["side"] == "behind" for m in crossings)
    passes = sum(values(results, "meetings")) + len(crossings)
    return f"{100 * polite / passes:.0f}" if passes else ""


_COLUMNS: dict[str, Callable[[Results], str]] = {
    "Arrive untouched": _of("success", sum, 0),
    "At fault": lambda results: str(sum(map(bool, values(results, "at_fault_contacts")))),
    "Gap to people (m)": _of("least_person_gap", np.mean, 2),
    "Least static gap (m)": _of("least_static_gap", min, 2),
    "Room over post (m)": _of("extra_room", np.mean, 2),
    "Polite (%)": _polite,
    "Trip ÷ unfiltered": _of("trip_ratio", np.mean, 2),
    "Jerk (m/s³)": _of("jerk", np.mean, 1),
    "Guard (% ticks)": _of("guard_share", np.mean, 1, 100),
}
