"""Measuring a robot and its lidars from a recording. Start at `run`.

`recording` reads the bag. `mounts` finds each lidar's pose, by the floor from `planes` and by
`registration`, which lines scans up with odometry. `response` fits the base's answer to commands,
and `limbs` measures their reach. `results` holds what was found, and writes it as a profile.

If odometry tracks the lidar, as FAST-LIO does, only the commands show which way the base faces, and
a gait may crab by 5°. So a yaw that is within its spread of a right angle from the profile's is
written as that angle, and the odometry's mount is written too.
"""

from safe_sage.calibration.results import Calibration
from safe_sage.calibration.run import calibrate

__all__ = ["Calibration", "calibrate"]
