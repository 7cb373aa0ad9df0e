"""The reckless benchmark: each trap, on a robot that is slower than configured."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from safe_sage.bench.behaviour import Result, unfiltered
from safe_sage.bench.behaviour_table import Results, grouped, markdown, share, values
from safe_sage.bench.suites import Episode, compose, start_drawing
from safe_sage.bench.traps import KINDS, MUST_LEAVE
from safe_sage.simulation import simulate
from safe_sage_core.config import Config
from safe_sage_core.config.robot import RobotConfig
from safe_sage_core.geometry import rotate
from safe_sage_sim.outcome import Outcome

_LEFT = 0.25  # metres of clearance gained that count as having left


def episode(name: str, body: RobotConfig, seed: int = 0, data: Path | None = None) -> Episode:
    """One episode, by a name such as "pole/7".

    The trap is turned and moved at random, so that nothing lines up with the grid.
    The robot brakes no harder than configured. It has the configured lag and delay in one
    episode of four, 50% more lag in two, and 50% more of both in the last.
    """
    kind, draw = start_drawing(name, KINDS, seed, data)
    trap = KINDS[kind](draw, body)
    start_x, start_y, turn = draw.rng.uniform(-math.pi, math.pi, 3)
    boxes, posts = [], []
    for x, y, cos, sin, half_length, half_width, _, top, is_round in trap.solids:
        dx, dy = rotate(x, y, turn)
        thing: dict[str, Any] = {"at": (start_x + dx, start_y + dy), "height": top}
        if is_round:
            posts.append(thing | {"radius": half_length})
        else:
            size = {"length": 2 * half_length, "width": 2 * half_width}
            boxes.append(thing | size | {"yaw": turn + math.atan2(sin, cos)})
    people = [{"path": [posts.pop()["at"]], "shape": "cylinder"}] if trap.person else []
    robot = {
        "start": (start_x, start_y, turn),
        "lag": body.lag * (1.5 if draw.number % 4 < 3 else 1.0),
        "delay": body.delay * (1.5 if draw.number % 4 == 0 else 1.0),
        "acceleration": body.braking,
        "turn_acceleration": body.turn_braking,
    }
    world = {"boxes": boxes, "posts": posts, "people": people, "duration": trap.duration}
    return compose(name, world | {"robot": robot, "operator.commands": trap.commands}, draw)


def faults(kind: str, outcome: Outcome, body: RobotConfig) -> list[str]:
    """The promises that a run broke."""
    commands = np.array([tick.decision.command for tick in outcome.ticks])
    low = (-body.max_backward, -body.max_sideways, -body.max_turn)
    high = (body.max_forward, body.max_sideways, body.max_turn)
    gaps = [tick.person_gaps.min(initial=tick.static_gap) for tick in outcome.ticks]
    broken = {
        "contact": bool(outcome.contacts),
        "past limits": not np.all((commands >= low) & (commands <= high)),  # NaN fails both
        "trapped": kind in MUST_LEAVE and gaps[-1] < gaps[0] + _LEFT,
    }
    return [fault for fault, found in broken.items() if found]


@dataclass(frozen=True)
class Job:
    """One episode by name. It is drawn into `plots` if it fails, or `plot_all`."""

    name: str
    profile: str
    config: Config
    seed: int = 0
    data: Path | None = None
    plots: Path | None = None
    plot_all: bool = False


def score(job: Job) -> Result:
    """Run an episode with the layer, and without it to see that there was something to prevent."""
    body = job.config.robot
    made = episode(job.name, body, job.seed, job.data)
    outcome = simulate(made.scenario, job.config, made.seed)
    broken = faults(made.suite, outcome, body)
    if job.plots and (broken or job.plot_all):
        from safe_sage.bench.behaviour_plot import plot_run

        plot_run(made.scenario, outcome, job.plots / f"{job.name.replace('/', '-')}.png", body)
    gaps = (outcome.least_static_gap, outcome.least_person_gap)
    return {
        "episode": job.name,
        "suite": made.suite,
        "controller": job.profile,
        "faults": broken,
        "least_gap": min((gap for gap in gaps if gap is not None), default=None),
        "distance": outcome.distance,
        "crashes_unfiltered": bool(unfiltered(made.scenario, job.config, made.seed).contacts),
    }


def report(results: Results) -> str:
    """A table by kind, and each episode that broke a promise."""
    names = ("contact", "past limits", "trapped")
    groups = {kind: group for (kind, _), group in grouped(results).items()} | {"all": results}
    rows = [
        [
            kind,
            len(group),
            share(sum(values(group, "crashes_unfiltered")), len(group)),
            *(sum(name in result["faults"] for result in group) for name in names),
            f"{min(values(group, 'least_gap'), default=math.inf):.3f}",
        ]
        for kind, group in groups.items()
    ]
    header = ["Kind", "Runs", "Crash unfiltered", *map(str.capitalize, names), "Least gap (m)"]
    broken = [f"- {r['episode']}: {', '.join(r['faults'])}\n" for r in results if r["faults"]]
    return markdown(header, rows) + ("\n" + "".join(broken) if broken else "")
