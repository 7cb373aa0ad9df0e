"""The page of the scenario format, the simulated sensors and their faults."""

import inspect
from collections.abc import Iterator
from typing import get_args, get_origin

from safe_sage.reference.markdown import SETTING_HEADER, code, page, setting_row, table
from safe_sage_core.config.section import Section
from safe_sage_sim.scenario import Scenario
from safe_sage_sim.sensors.faults import MEANINGS, SIZES, Fault
from safe_sage_sim.sensors.lidar import HINTS, MODELS

_INTRODUCTION = """# Scenario format

A scenario is a YAML file for [the simulator](../how-to/simulator.md). Units are SI. Every top-level
key is optional, and a misspelt key is an error. Other files are found from the scenario's folder.

`ramps`, `steps`, `stairs`, `drops` and `physics` need
[the physics simulator](../how-to/simulator.md#simulate-a-walking-robot). Where two pieces of ground
overlap, the higher one counts.

In a `map`, occupied cells are 2 m tall and unknown ones are empty."""

_MODELS = """Set `lidar.models.SOURCE` to choose a model. Otherwise a LaserScan is a `laser`, a
Range is a `sonar`, and a cloud's model follows from a word in its topic. Any other cloud is a
`mid360`.

Where a profile leaves a mount to TF and gives no `xyz`, a depth cloud comes from the camera's
mount. A laser is then 0.2 m above the floor, a sonar is as high on the robot's front, and a lidar
is on its top."""

_FAULTS = """Write a fault as `--fault KIND,KEY=VALUE,...`. The `simulator` node takes the same text
in its parameter `faults`. Clouds and detections are placed by the faulty odometry."""


def scenarios_page() -> str:
    """The top-level keys, each part's keys, the sensor models and the faults."""
    parts = [part for key in Scenario.model_fields for part in _part(key)]
    words = {model: code(word) for word, model in HINTS.items()}
    models = [
        [
            code(name),
            words.get(name, ""),
            f"{m.rays:,}",
            f"{m.lowest:g}° to {m.highest:g}°",
            f"{m.nearest:g} to {m.farthest:g}",
        ]
        for name, m in MODELS.items()
    ]
    faults = [
        [code(kind), meaning, f"{SIZES[kind][0]:.3g}" if kind in SIZES else ""]
        for kind, meaning in MEANINGS.items()
    ]
    return page(
        [
            *(_INTRODUCTION, _settings(Scenario), *parts),
            *("## Range sensor models", _MODELS),
            table(("Model", "Word in the topic", "Rays", "Elevation", "Range (m)"), models),
            *("## Sensor faults", _FAULTS),
            *(table(("Kind", "What happens", "Default `size`"), faults), _settings(Fault)),
        ]
    )


def _part(key: str) -> Iterator[str]:
    """The section on a top-level key that holds further keys."""
    kind = Scenario.model_fields[key].annotation
    for model in (kind, *get_args(kind)):
        if get_origin(model) is None and inspect.isclass(model) and issubclass(model, Section):
            listed = " The key holds a list of these." if get_origin(kind) is tuple else ""
            yield from (f"## {key}", f"{inspect.getdoc(model)}{listed}", _settings(model))


def _settings(model: type[Section]) -> str:
    fields = model.model_fields.items()
    return table(SETTING_HEADER, (setting_row(key, x) for key, x in fields if x.description))
