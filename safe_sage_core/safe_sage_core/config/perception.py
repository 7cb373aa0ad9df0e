"""The occupancy grid and the tracker."""

from safe_sage_core.config.section import Section, setting
from safe_sage_core.limits import MAX_GRID_CELLS


class GridConfig(Section):
    """The windows that scroll with the robot."""

    resolution: float = setting(0.05, "Side of a cell.", "m", 0.01, 0.25)
    size: int = setting(100, "Cells along a side of the field's window.", "", 32, MAX_GRID_CELLS)
    slices: int = setting(10, "Number of headings at which the field is solved.", "", 1, 72)
    map_size: int = setting(
        280,
        "Cells along a side of the window in which things are mapped and tracked. If size is "
        "larger, size is used.",
        "",
        32,
        MAX_GRID_CELLS,
    )


class OccupancyConfig(Section):
    """Fusing points into the grid."""

    min_height: float = setting(
        0.06, "Returns that are less than this above the floor count as floor.", "m", 0.0, 1.0
    )
    floor_slope: float = setting(
        0.015, "How fast min_height grows with range, for tilt and uneven ground.", "m/m", 0.0, 0.3
    )
    headroom: float = setting(
        0.1,
        "Returns further than this above the robot's top, and above the sensor, are ignored.",
        "m",
        0.0,
        3.0,
    )
    self_padding: float = setting(
        0.015, "Returns this close to the footprint count as the robot's own body.", "m", 0.0, 0.5
    )
    range_noise: float = setting(
        0.08, "A ray clears a cell only if it ends this far behind it.", "m", 0.01, 0.5
    )
    smoothing: float = setting(
        0.04,
        "Width σ of the Gaussian that pulls noisy returns onto their surface. 0 turns it off.",
        "m",
        0.0,
        0.2,
    )
    memory: float = setting(
        15.0, "How long an occupied cell is remembered while no sensor sees it.", "s", 0.1, 3600.0
    )
    blind_range: float = setting(
        3.0,
        "Within this distance of the robot, a cell is remembered until it is seen to be free. If "
        "the guard looks further, that distance is used.",
        "m",
        0.0,
        25.0,
    )


class TrackerConfig(Section):
    """Following clusters over time."""

    link: float = setting(0.15, "Cells this close together are one cluster.", "m", 0.02, 0.5)
    gate: float = setting(
        0.8, "Largest distance between a cluster and its track's predicted position.", "m", 0.1, 3.0
    )
    position_noise: float = setting(
        0.04, "Standard deviation of a cluster's centre.", "m", 0.005, 0.5
    )
    agility: float = setting(
        0.7,
        "How much a track's velocity may change in a second. With more, turns are followed "
        "sooner, but velocities are noisier.",
        "m/s",
        0.05,
        5.0,
    )
    min_speed: float = setting(
        0.25, "A track that is slower than this counts as standing still.", "m/s", 0.05, 2.0
    )
    coast: float = setting(
        1.5, "A hidden track keeps moving at its last velocity for this long.", "s", 0.1, 10.0
    )
    timeout: float = setting(
        5.0, "A hidden track keeps its identity and label for this long.", "s", 0.1, 60.0
    )
    label_fade: float = setting(
        2.0,
        "A label is dropped when the camera has seen the object for this long without confirming "
        "it.",
        "s",
        0.1,
        60.0,
    )
