"""The benchmark's results as Markdown, with 95% intervals, and the targets that they miss.

- Arrive untouched, Contact, At fault: shares of runs, with Wilson's interval. Static counts
  contacts with static things.
- Gap to people: the median of each run's least gap. This and the other statistics have a bootstrap
  interval.
- Polite side: the share of standing and oncoming people who were passed on `pass_side` (the right,
  if there is none), and of those going the same way who were overtaken on the other.
- Room over post: the gap to the person, less the gap to a post in their place.
- Trip: the median time of the runs that arrive, and its ratio to the same run unfiltered.
- Change: the mean size of the change to the commanded (vx, vy).
- Jerk: the RMS of the true jerk, after the first second.
- Guard: the share of ticks in the state `braking`.
- Side changes: sideways corrections of over 0.1 m/s that are reversed within a second.
- Frozen: time standing still, though asked to move.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from safe_sage_bench.tables import Results, bootstrap, grouped, markdown, share, values


def _estimate(key: str, statistic: Any, digits: int = 2, scale: float = 1) -> Callable[..., str]:
    """A column: a statistic over episodes, with its bootstrap interval."""

    def cell(results: Results) -> str:
        sample = [scale * value for value in values(results, key)]
        if not sample:
            return "–"
        value, low, high = bootstrap(sample, statistic)
        return f"{value:.{digits}f} ({low:.{digits}f}–{high:.{digits}f})"

    return cell


def _any(key: str) -> Callable[..., str]:
    return lambda results: share(sum(map(bool, values(results, key))), len(results))


def _least(key: str) -> Callable[..., str]:
    return lambda results: f"{min(found):.2f}" if (found := values(results, key)) else "–"


_SAFETY: dict[str, Callable[..., str]] = {
    "Runs": lambda results: str(len(results)),
    "Arrive untouched": _any("success"),
    "Contact": _any("contacts"),
    "At fault": _any("at_fault_contacts"),
    "Static": lambda results: str(sum(values(results, "static_contacts"))),
    "Gap to people (m)": _estimate("least_person_gap", np.median),
    "Least": _least("least_person_gap"),
    "Least static": _least("least_static_gap"),
    "Polite side": lambda r: share(sum(values(r, "on_pass_side")), sum(values(r, "meetings"))),
    "Room over post (m)": _estimate("extra_room", np.median),
}
_COMFORT = {
    "Trip (s)": _estimate("trip_time", np.median, 1),
    "Trip ÷ unfiltered": _estimate("trip_ratio", np.median),
    "Change (m/s)": _estimate("command_change", np.mean),
    "Jerk (m/s³)": _estimate("jerk", np.mean, 1),
    "Guard (% ticks)": _estimate("guard_share", np.mean, 1, 100),
    "Side changes": _estimate("side_changes", np.mean, 1),
    "Frozen (s)": _estimate("frozen", np.mean, 1),
}


def report(results: Results) -> str:
    """Both tables, and what `go2` and the other robots miss."""
    groups = grouped(results)
    parts = [
        markdown(
            ["Suite", "Controller", *columns],
            (
                [*names, *(cell(group) for cell in columns.values())]
                for names, group in groups.items()
            ),
        )
        for columns in (_SAFETY, _COMFORT)
    ]
    if any(controller == "nav2_model" for _, controller in groups):
        parts.append("nav2_model is our model of the rule of Nav2's collision monitor, not Nav2.\n")
    missed = [line for names, group in groups.items() for line in misses(*names, group)]
    if missed:
        parts.append("Targets missed:\n\n" + "".join(f"- {line}\n" for line in missed))
    return "\n".join(parts)


def misses(suite: str, controller: str, results: Results) -> list[str]:
    """Each target that one suite's results miss, with the episodes to look at."""
    found = []

    def most(allowed: float, target: str, fails: Callable[[dict[str, Any]], Any]) -> None:
        names = [result["episode"] for result in results if fails(result)]
        if len(names) > allowed * len(results):
            found.append(f"{controller}: {target}: {' '.join(names)}")

    if controller in ("go2", "g1", "generic"):
        most(0.0, "no static contact", lambda r: r["static_contacts"])
    if controller != "go2":
        return found
    allowed = 0.1 if suite in ("eth", "zara01", "reacting", "barn", "maps") else 0.0
    most(allowed, f"{1 - allowed:.0%} arrive untouched", lambda r: not r["success"])
    if suite in ("eth", "zara01", "reacting"):
        most(0.01, "at fault in at most 1%", lambda r: r["at_fault_contacts"])
    if suite in ("eth", "zara01"):
        most(0.5, "median trip within 1.25", lambda r: (r["trip_ratio"] or math.inf) > 1.25)
    if suite == "overtaking":
        most(0.1, "overtaken on the other side", lambda r: not r["on_pass_side"])
    if suite == "standing":
        most(0.0, "passed on pass_side", lambda r: not r["on_pass_side"])
        most(0.0, "0.3 m more room than a post", lambda r: r["extra_room"] < 0.3)
    if suite == "empty_hallway":
        most(0.0, "under 2% slower", lambda r: (r["trip_ratio"] or math.inf) >= 1.02)
    if suite == "beside_wall":
        most(0.0, "no creep", lambda r: r["distance"] > 0 or r["command_change"] > 0)
    guard = np.average(values(results, "guard_share"), weights=values(results, "duration"))
    if guard >= 0.05:
        most(0.0, f"guard under 5% of ticks, not {guard:.1%}", lambda r: r["guard_share"] >= 0.05)
    return found
