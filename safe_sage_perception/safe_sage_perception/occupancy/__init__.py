"""Range data to a map of occupied cells. Start at `map.Occupancy`.

Some details that the manual leaves out:

- The headroom shrinks with range as fast as `occupancy.min_height` grows, and by the range noise of
  a steep ray. What is level with a laser is never floor, however low it is mounted.
- Noise carries a few of the robot's own returns past its outline. So for a sensor that sees the
  robot, a cell that begins within `occupancy.range_noise` of the outline counts from its fourth
  return, and goes if its few returns stop.
- Returns within `robot.swing` and below 0.8 of the robot's height are its limbs. That zone is 0.04
  m wider, and a tenth of the depth below the sensor wider again, for noise and sway. While the
  robot stands, only half of the swing counts, and only for a sensor that sees its body.
- A cell that begins at the foot of something tall is cleared with it. Once rays have passed over a
  cell its height is fixed, so a low box is not cleared with someone who stood against it.
- A sparse lidar's clouds clear only once in each `integration_time`, so that no ray counts twice. A
  cell that was hit only within that time counts as a passer-by's.
- A sensor's field of view and least range are learned from its data.
- Smoothing draws a cell toward neighbours that have many more returns. The noise in front of a wall
  falls back onto the wall, and a thin pole stays where it is.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from safe_sage_perception.occupancy.map import Occupancy

__all__ = ["Occupancy"]


def __getattr__(name: str) -> Any:
    # On first use, since `ground` and `consistency`, which the map needs, import `range_image`.
    if name == "Occupancy":
        from safe_sage_perception.occupancy.map import Occupancy

        return Occupancy
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
