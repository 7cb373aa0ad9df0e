"""One replay, from a bag's path to its outcome."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from safe_sage.replay.delay import fit_delays
from safe_sage.replay.fitting import Fit
from safe_sage.replay.options import ReplayOptions
from safe_sage.replay.player import Observer, Player
from safe_sage.replay.reading.bag import Bag
from safe_sage.replay.reading.clock import simulated_clock
from safe_sage.replay.reading.survey import Survey
from safe_sage_core.config import Config
from safe_sage_core.errors import ConfigError
from safe_sage_perception.segmentation.boxes import Boxes
from safe_sage_perception.segmentation.segmenter import Segmenter


@dataclass(frozen=True)
class Replayed:
    """`config` is the profile as fitted to the bag, and `notes` what was chosen or found wrong.

    `used` counts the messages of each input, and `dropped` the bad ones by their problem.
    """

    config: Config
    notes: tuple[str, ...]
    used: dict[str, int]
    dropped: dict[str, int]

    def summary(self) -> dict[str, Any]:
        """Figures for summary.json."""
        return {
            "open_loop": True,
            "notes": list(self.notes),
            "messages": self.used,
            "dropped": self.dropped,
        }


def fit_to_bag(
    bag: Bag, config: Config, options: ReplayOptions, say: Callable[[str], None]
) -> tuple[Survey, Fit]:
    """Survey a bag and fit the profile to it. A simulation's bag is put on its stamps' clock."""
    survey = Survey(bag)
    fit = Fit(survey, config, options)
    if clock := simulated_clock(bag, fit):
        bag.retime(clock)
        say(f"clock: a simulation at {clock.pace:.2f} of real time, so replayed by its stamps")
        survey = Survey(bag)  # the topics' rates are different on that clock
        fit = Fit(survey, config, options)
    for note in fit.notes:
        say(note)
    return survey, fit


def replay_bag(
    path: str | Path,
    config: Config,
    options: ReplayOptions | None = None,
    recorder: Observer | None = None,
    *,
    say: Callable[[str], None] = lambda note: None,
    progress: Callable[[float, float], None] = lambda played, duration: None,
) -> Replayed:
    """Run the layer over a recording. It is open loop: the robot moves as it did then.

    `say` gets each note as it is made, and `progress` the seconds played and in all.
    """
    options = options or ReplayOptions()
    notes: list[str] = []

    def note(*lines: str) -> None:
        for line in lines:
            if line not in notes:
                notes.append(line)
                say(line)

    with Bag(path) as bag:
        note(*bag.notes)
        survey, fit = fit_to_bag(bag, config, options, note)
        note(*(f"Warning: {warning}." for warning in fit.warnings))
        fit.config, delays = fit_delays(survey, fit, options.pinned)
        note(*delays)
        segmenter: Segmenter | Boxes | None = None
        if fit.has_camera and fit.config.camera.detections_topic:
            segmenter = Boxes(fit.config)
        elif fit.has_camera:
            try:
                segmenter = Segmenter.from_config(fit.config)
            except ConfigError as error:
                if options.vision or "camera.model" in options.pinned:
                    raise
                note(f"camera: not used: {error}")
        player = Player(survey, fit, options, segmenter, recorder)
        player.play(lambda played: progress(played, bag.end - bag.start))
        note(*bag.notes, *player.remarks())
    return Replayed(fit.config, tuple(notes), dict(player.used), dict(player.dropped))
