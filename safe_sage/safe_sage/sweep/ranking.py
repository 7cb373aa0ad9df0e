"""From the results of single runs to one row a candidate, and the choice among them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from safe_sage.sweep.candidates import Candidate
from safe_sage.sweep.trial import Result, Trial


@dataclass(frozen=True)
class Row:
    """One candidate, over the runs that did not fail.

    Clearance is the gap to people, or to things in a sweep that meets nobody. `clearance` is the
    least over the runs, and `mean_clearance` the mean of each run's least. `failed` leaves out
    what failed for every candidate, since that says nothing of any of them.
    """

    candidate: Candidate
    runs: int
    failed: int
    contacts: int | None
    at_fault_contacts: int | None
    not_arrived: int | None
    clearance: float | None
    mean_clearance: float | None
    static_gap: float | None
    trip_time: float | None
    changed_share: float | None


def tabulate(results: Sequence[tuple[Trial, Result]]) -> list[Row]:
    """In the order of `results`."""
    possible = {(trial.contents, trial.seed) for trial, result in results if not result.error}
    gap = "person_gap" if any(r.person_gap is not None for _, r in results) else "static_gap"
    groups: dict[int, tuple[Candidate, list[Result]]] = {}
    for trial, result in results:
        _, group = groups.setdefault(trial.candidate.number, (trial.candidate, []))
        if (trial.contents, trial.seed) in possible:
            group.append(result)
    return [
        Row(
            candidate,
            runs=sum(not result.error for result in group),
            failed=sum(bool(result.error) for result in group),
            contacts=_over(group, "contacts", sum),
            at_fault_contacts=_over(group, "at_fault_contacts", sum),
            not_arrived=_over(group, "arrived", lambda arrived: arrived.count(False)),
            clearance=_over(group, gap, min),
            mean_clearance=_over(group, gap, fmean),
            static_gap=_over(group, "static_gap", min),
            trip_time=_over(group, "trip_time", fmean),
            changed_share=_over(group, "changed_share", fmean),
        )
        for candidate, group in groups.values()
    ]


def choose(rows: Sequence[Row], wanted: float) -> tuple[Row | None, str]:
    """The best row, and why.

    Fewest contacts come first, then most arrivals. Among those it is the quickest that keeps
    `wanted` metres clear, or else the one that keeps the most.
    """
    judged = [row for row in rows if row.trip_time is not None and not row.failed]
    if not judged:
        return None, "Nothing is chosen: no values finished all their runs in closed loop."

    def shortfall(row: Row) -> float:
        return max(wanted - (math.inf if row.clearance is None else row.clearance), 0.0)

    def cost(row: Row) -> tuple[Any, ...]:
        faults = (row.at_fault_contacts, row.contacts, row.not_arrived or 0)
        return *faults, shortfall(row), row.trip_time, -(row.clearance or 0.0)

    best = min(judged, key=cost)
    if best.contacts:
        why = f"Beware: it has {best.contacts} contacts, and no other values do better."
    elif best.not_arrived:
        why = f"Beware: it has no contact, but does not arrive in {best.not_arrived} runs."
    elif shortfall(best):
        why = f"Beware: it keeps {best.clearance:.2f} m clear, short of the {wanted:g} m wanted."
    else:
        why = f"It is the quickest that keeps {wanted:g} m clear with no contact."
    return best, f"Chosen: {best.candidate}. {why}"


def _over(results: Sequence[Result], name: str, reduce: Callable[[list[Any]], Any]) -> Any:
    values = [value for result in results if (value := getattr(result, name)) is not None]
    return reduce(values) if values else None
