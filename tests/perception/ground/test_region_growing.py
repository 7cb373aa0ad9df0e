import math

import numpy as np
import pytest

from safe_sage_perception.ground.cells import SIDE, Limits, unknown
from safe_sage_perception.ground.region_growing import grow

LIMITS = Limits(step=0.12, drop=0.12, gradient=math.tan(math.radians(15)))


def floor_of(degrees, error=0.0):
    """Which cells of a ramp are floor, if two rows of levels are out by `error`, up and down."""
    cells = unknown(21)
    cells["level"] = np.maximum(np.arange(21) - 6, 0) * SIDE * math.tan(math.radians(degrees))
    cells["level"][:, 11] -= error
    cells["level"][:, 13] += error
    grow(cells, 10, 3, 0.0, LIMITS)
    return cells["floor"][3:-3]


def test_a_ramp_is_floor_although_its_returns_fell_at_the_ends_of_some_cells():
    assert floor_of(10, 0.022)[:, :19].all()


@pytest.mark.parametrize("error", [0.0, 0.022])
def test_a_slope_past_the_limit_is_not(error):
    assert not floor_of(22, error)[:, 9:].any()
