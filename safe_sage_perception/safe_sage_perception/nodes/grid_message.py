"""Reading safe_sage_msgs/Grid."""

from dataclasses import replace
from typing import Any

import numpy as np

from safe_sage_core.ros.messages.conversions import check_cells, require
from safe_sage_core.ros.messages.mirror import unpack
from safe_sage_perception.grid import MAX_SOURCES, Grid

_FARTHEST_SENSOR = 1e4


def read_grid(message: Any) -> Grid:
    """The grid in a message. A malformed one is a `DataError`."""
    require(len(message.sources) <= MAX_SOURCES, f"it has over {MAX_SOURCES} sources")
    grid = unpack(Grid, message)
    check_cells(grid.t, grid.frame, grid.points, grid.sources)
    for values in (grid.ids, grid.hits, grid.moved, grid.lasting):
        require(values.shape == (len(grid.points),), "its arrays differ in length")
    require((grid.ids[1:] > grid.ids[:-1]).all(), "its ids do not ascend")
    count = len(grid.sources)
    require(
        grid.stamps.shape == (count,) and grid.origins.shape == (count, 2),
        "it does not have one stamp and origin for each source",
    )
    require((grid.stamps <= grid.t + 1.0).all(), "a source's stamp is not valid")
    offsets = np.abs(grid.origins - grid.frame.origin)[np.isfinite(grid.stamps)]
    valid = np.isfinite(grid.origins).all() and (offsets < _FARTHEST_SENSOR).all()
    require(valid, "a source's origin is not valid")
    return replace(grid, moved=grid.moved.astype(bool), lasting=grid.lasting.astype(bool))
