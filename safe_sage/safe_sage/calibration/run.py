"""One calibration, from a bag's path to its result."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from safe_sage.calibration.limbs import measure_limbs
from safe_sage.calibration.mounts import Mounts
from safe_sage.calibration.recording import Recording, read
from safe_sage.calibration.response import drive_of, measure_base
from safe_sage.calibration.results import Calibration, Unobservable
from safe_sage.replay import ReplayOptions
from safe_sage.replay.reading.bag import Bag
from safe_sage.replay.reading.transforms import Transforms
from safe_sage.replay.run import fit_to_bag
from safe_sage_core.config import Config
from safe_sage_core.errors import DataError
from safe_sage_core.geometry import transform_from_rpy
from safe_sage_core.inputs.frames import frame_name
from safe_sage_core.inputs.mounts import cloud_mount
from safe_sage_core.topics import COMMAND_OUT
from safe_sage_core.types import Array

_LEAST_SCANS = 5


def calibrate(
    path: str | Path,
    config: Config,
    options: ReplayOptions | None = None,
    *,
    say: Callable[[str], None] = lambda note: None,
) -> Calibration:
    """Measure what a recording shows of a robot with this profile. `say` gets notes on the bag."""
    options = replace(options or ReplayOptions(), vision=False)
    with Bag(path) as bag:
        # The base obeys what comes out of a layer, not what goes in.
        sent = next((topic for topic in bag.topics if topic.endswith(COMMAND_OUT.name)), None)
        options = replace(options, commands=options.commands or sent)
        notes: list[str] = []
        survey, fit = fit_to_bag(bag, config, options, notes.append)
        recording = read(survey, fit)
        for note in (*notes, *bag.notes, *recording.notes):
            if ": none in the bag" not in note:  # what replay does then; here it is a refusal
                say(note)
    result = Calibration(fit.config, warnings=list(fit.warnings))
    given = _given_mounts(recording, survey.transforms, result)
    mounts = Mounts(recording, given, _tracked(recording, survey.transforms, fit.config), result)
    mounts.measure()
    result.mounted = fit.config.first_source in mounts.found
    try:
        measure_base(drive_of(mounts.base(), recording.commands, mounts.scale), result)
    except Unobservable as reason:
        result.refuse("base", "delay, lag, braking, dead band", reason)
    try:
        if not mounts.found:
            raise Unobservable("no lidar's mount is known")
        lidars = [(recording.lidars[name].scans, mount) for name, mount in mounts.found.items()]
        measure_limbs(lidars, mounts.base(), result)
    except Unobservable as reason:
        result.refuse("base", "limb reach", reason)
    for name, source in config.active_sources.items():
        if not (source.required or result.config.sources[name].enabled):
            result.set(f"sources.{name}", enabled=True)  # the robot has it, though the bag does not
            result.refuse(name, "mount, delay", "it is not in the recording")
    return result


def _given_mounts(recording: Recording, tf: Transforms, result: Calibration) -> dict[str, Array]:
    """The 4 × 4 mount that the layer would use, of each source that can be calibrated."""
    base, given = frame_name(result.config.odometry.base_frame), {}
    for name, lidar in recording.lidars.items():
        source = result.config.sources[name]
        if len(lidar.scans) < _LEAST_SCANS:
            result.refuse(name, "mount, delay", "too few of its scans could be read")
        elif lidar.frame and lidar.frame == recording.parent:
            why = "its cloud is already in odometry's frame; record the lidar's own (--cloud)"
            result.refuse(name, "mount, delay", why)
        elif lidar.frame == base:
            given[name] = np.eye(4)
        elif source.mount == "parameters":
            given[name] = cloud_mount(source, "optical" in lidar.frame)
        elif _moves(tf, base, lidar.frame):
            result.refuse(name, "mount, delay", "TF says that it moves on the base")
        else:
            given[name] = tf.lookup(base, lidar.frame, 0.0)
    return given


def _moves(tf: Transforms, base: str, frame: str) -> bool:
    """Some robots publish a fixed joint on /tf, so a link must be seen to move."""
    return not np.allclose(tf.lookup(base, frame, 0.0), tf.lookup(base, frame, np.inf), atol=1e-3)


def _tracked(recording: Recording, tf: Transforms, config: Config) -> Array:
    """The 4 × 4 pose on the base of the frame that odometry tracks, as far as it is known."""
    odometry = config.odometry
    if odometry.mount == "tf":
        with suppress(DataError):
            return tf.lookup(frame_name(odometry.base_frame), recording.child, 0.0)
    return transform_from_rpy(odometry.xyz, odometry.rpy)
