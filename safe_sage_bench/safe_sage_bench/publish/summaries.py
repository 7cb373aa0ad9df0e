"""The table of each benchmark: which runs make a row, and what is measured on them."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from safe_sage_bench.ablation.benchmark import pairs
from safe_sage_bench.behaviour.benchmark import PEERS
from safe_sage_bench.publish.folders import Found
from safe_sage_bench.tables import Result, Results, bootstrap, values, wilson
from safe_sage_bench.walking.report import excuse, failures
from safe_sage_bringup.profiles import load_profile
from safe_sage_core.types import PERSON_CLASS

LEAST_RUNS = 3
_FLUX = re.compile(r"classes\.person\.flux=(\S+)")


class Estimate(NamedTuple):
    """A value, and its 95% interval."""

    value: float
    low: float
    high: float


Row = dict[str, Any]
"""Names, counts and `Estimate`s by column. A measure that no run has is None."""

_Measure = Callable[[Results], Any]


@dataclass(frozen=True)
class Table:
    """One CSV file, and its plot if it has `panels`, which give the title of each column drawn.

    The plot has a line for each value of the column `lines`, and a colour for each of `colours`.
    """

    name: str
    rows: list[Row]
    lines: str
    colours: str
    panels: Mapping[str, str] = field(default_factory=dict)

    def without_thin_rows(self) -> tuple["Table", list[str]]:
        """The table without the rows that rest on too few runs, and the names of those."""
        thin = [row for row in self.rows if int(row["runs"]) < LEAST_RUNS]
        kept = replace(self, rows=[row for row in self.rows if row not in thin])
        return kept, [f"{row[self.lines]}, {row[self.colours]}" for row in thin]


def tables(found: Found) -> Iterator[Table]:
    """A table for each benchmark that was found."""
    builders = {
        "behaviour": (_behaviour, _flux),
        "ablation": (_ablation,),
        "walking": (_walking,),
        "reckless": (_reckless,),
    }
    for benchmark, runs in found.runs.items():
        yield from (build(runs) for build in builders[benchmark])
    yield Table("paper", [*found.paper.values()], "experiment", "profile")


def _percent(hits: int, trials: int) -> Estimate | None:
    return Estimate(*(100 * x for x in (hits / trials, *wilson(hits, trials)))) if trials else None


def _share(test: Callable[[Result], Any]) -> _Measure:
    return lambda runs: _percent(sum(bool(test(run)) for run in runs), len(runs))


def _count(test: Callable[[Result], Any]) -> _Measure:
    return lambda runs: sum(bool(test(run)) for run in runs)


def _of(key: str, statistic: Any) -> _Measure:
    def measure(runs: Results) -> Estimate | None:
        sample = values(runs, key)
        return Estimate(*bootstrap(sample, statistic)) if len(sample) >= LEAST_RUNS else None

    return measure


def _least(key: str) -> _Measure:
    return lambda runs: min(values(runs, key), default=None)


def _polite(runs: Results) -> Estimate | None:
    meetings = sum(values(runs, "meetings"))
    return _percent(sum(values(runs, "on_pass_side")), meetings) if meetings >= LEAST_RUNS else None


def _rows(
    runs: Results, names: Callable[[Result], dict[str, str]], measures: Mapping[str, _Measure]
) -> list[Row]:
    """A row for each group of runs that have the same `names`."""
    groups = defaultdict(list)
    for run in runs:
        groups[tuple(names(run).items())].append(run)
    return [
        dict(key)
        | {"seeds": " ".join(map(str, sorted(set(values(group, "seed"))))), "runs": len(group)}
        | {column: measure(group) for column, measure in measures.items()}
        for key, group in groups.items()
    ]


def _with_options(name: str, run: Result) -> str:
    return f"{name} {run['options']}".strip()


_BEHAVIOUR: dict[str, _Measure] = {
    "arrived_untouched_percent": _share(lambda run: run["success"]),
    "runs_with_contact": _count(lambda run: run["contacts"]),
    "runs_at_fault": _count(lambda run: run["at_fault_contacts"]),
    "runs_with_static_contact": _count(lambda run: run["static_contacts"]),
    "gap_to_people_m": _of("least_person_gap", np.median),
    "least_gap_to_people_m": _least("least_person_gap"),
    "least_gap_to_things_m": _least("least_static_gap"),
    "polite_side_percent": _polite,
    "room_over_post_m": _of("extra_room", np.median),
    "trip_ratio": _of("trip_ratio", np.median),
    "jerk_m_s3": _of("jerk", np.mean),
}
_PANELS = {
    "arrived_untouched_percent": "Arrived untouched (%)",
    "gap_to_people_m": "Gap to people (m)",
    "polite_side_percent": "Passed on the polite side (%)",
    "trip_ratio": "Trip time ÷ unfiltered",
}


def _behaviour(runs: Results) -> Table:
    rows = _rows(
        [run for run in runs if not _FLUX.fullmatch(run["options"])],
        lambda run: {"suite": run["suite"], "controller": _with_options(run["controller"], run)},
        _BEHAVIOUR,
    )
    return Table("behaviour", rows, "suite", "controller", _PANELS)


def _flux(runs: Results) -> Table:
    """The runs in which only a person's flux was changed, beside those with the profile's."""
    varied = {(r["suite"], r["controller"]) for r in runs if _FLUX.fullmatch(r["options"])}
    own = {c: load_profile(PEERS.get(c) or c).classes[PERSON_CLASS].flux for _, c in varied}
    chosen = [
        run | {"flux": float(match[1]) if match else own[run["controller"]]}
        for run in runs
        if (run["suite"], run["controller"]) in varied
        and ((match := _FLUX.fullmatch(run["options"])) or not run["options"])
    ]
    rows = _rows(
        sorted(chosen, key=lambda run: run["flux"]),
        lambda run: {"flux": f"{run['flux']:g}", "suite": f"{run['suite']}, {run['controller']}"},
        _BEHAVIOUR,
    )
    panels = {key: _PANELS[key] for key in ("gap_to_people_m", "trip_ratio")}
    return Table("flux", rows, "flux", "suite", panels)


def _ablation(runs: Results) -> Table:
    labelled = [
        run | {"change": name, "variant": variant}
        for name, both in pairs(runs).items()
        for variant, group in zip(("go2", "changed"), both, strict=True)
        for run in group
    ]
    rows = _rows(labelled, lambda run: {key: run[key] for key in ("change", "variant")}, _BEHAVIOUR)
    return Table("ablation", rows, "change", "variant", _PANELS)


def _walking(runs: Results) -> Table:
    def names(run: Result) -> dict[str, str]:
        # `mount` holds the profile's name if one was given.
        usual = {"profile": run["robot"], "upright": f"{run['robot']} upright"}
        robot = usual.get(run["mount"]) or run["mount"]
        return {"suite": run["suite"], "robot": _with_options(robot, run)}

    def judged(measure: _Measure) -> _Measure:
        return lambda group: measure([run for run in group if not excuse(run)])

    def unchanged(group: Results) -> float:
        return 100 * sum(values(group, "unchanged")) / max(sum(values(group, "commands")), 1)

    measures = {
        "runs_not_judged": _count(excuse),
        "unharmed_percent": _share(lambda run: not _harmed(run)),
        "met_targets_percent": judged(_share(lambda run: not failures(run))),
        "runs_with_contact": _count(lambda run: run["contacts"]),
        "falls": _count(lambda run: run["fell_at"] is not None),
        "runs_over_an_edge": _count(lambda run: run["over_edge_at"] is not None),
        "commands_unchanged_percent": unchanged,
        "least_gap_to_people_m": _least("least_person_gap"),
    }
    panels = {
        "unharmed_percent": "No contact, fall or foot over an edge (%)",
        "met_targets_percent": "Met every target (%)",
    }
    return Table("walking", _rows(runs, names, measures), "suite", "robot", panels)


def _harmed(run: Result) -> bool:
    return bool(run["contacts"]) or run["fell_at"] is not None or run["over_edge_at"] is not None


def _reckless(runs: Results) -> Table:
    labels: dict[tuple[str, str], str] = {}

    def names(run: Result) -> dict[str, str]:
        """The options are too long for a plot, so the first folder that has them names the row."""
        key = run["controller"], run["options"]
        return {"name": labels.setdefault(key, run["folder"]), "profile": key[0], "options": key[1]}

    def contact(kind: str) -> Callable[[Result], Any]:
        return lambda run: run["contact"] and run["contact"][kind]

    def named(verdict: str) -> _Measure:
        return _count(lambda run: run["sensor_fault"] and run["sensor_fault"]["named"] == verdict)

    measures = {
        "crashed_unfiltered_percent": _share(lambda run: run["crashes_unfiltered"]),
        "touched_seen_percent": _share(contact("seen")),
        "driven_blind_percent": _share(contact("blind")),
        "trapped_percent": _share(lambda run: "trapped" in run["faults"]),
        "contacts": _count(lambda run: run["contact"]),
        "steered_into": _count(contact("steered")),
        "past_limits": _count(lambda run: "past limits" in run["faults"]),
        "fault_named_right": named("right"),
        "fault_named_wrong": named("wrong"),
    }
    panels = {
        "crashed_unfiltered_percent": "Crashed without the layer (%)",
        "touched_seen_percent": "Touched a seen obstacle (%)",
        "driven_blind_percent": "Driven into an unseen one (%)",
        "trapped_percent": "Slow to leave a wall (%)",
    }
    return Table("reckless", _rows(runs, names, measures), "name", "profile", panels)
