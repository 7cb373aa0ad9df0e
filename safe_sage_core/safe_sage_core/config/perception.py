"""The occupancy grid and the tracker."""

from safe_sage_core.config.section import Section, setting
from safe_sage_core.limits import MAX_GRID_CELLS


class GridConfig(Section):
    """The windows that scroll with the robot."""

    resolution: float = setting(0.05, "Side of a cell.", "m", 0.01, 0.25)
    size: int = setting(100, "Cells along a side of the field's window.", "", 32, MAX_GRID_CELLS)
    slices: int = setting(10, "Headings at which the field is solved.", "", 1, 72)
    map_size: int = setting(
        280,
        "Cells along a side of the window in which things are mapped and tracked; "
        "raised to size if smaller.",
        "",
        32,
        MAX_GRID_CELLS,
    )


class OccupancyConfig(Section):
    """Fusing points into the grid."""


class TrackerConfig(Section):
    """Following clusters over time."""
