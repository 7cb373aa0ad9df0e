import math

import numpy as np
import pytest

from safe_sage_perception.ground.cells import SAMPLES, SIDE, Limits, unknown
from safe_sage_perception.ground.drops import edges

LIMITS = Limits(step=0.08, drop=0.1, gradient=math.tan(math.radians(15)))


def marked(levels, shadow, returns):
    """The points of drops on a floor of `levels` by column, with a shadow from column 10 on."""
    cells = unknown(21)
    cells["level"], cells["count"], cells["floor"] = levels, SAMPLES, True
    hidden = cells[:, 10 : 10 + shadow]
    hidden["count"], hidden["floor"] = returns, returns > 0
    if not returns:
        hidden["level"] = np.nan
    return edges(cells, 10, 6, 8, LIMITS)


@pytest.mark.parametrize("returns", [0, 2])
@pytest.mark.parametrize("shadow", [0, 1, 2])
def test_a_ledge_is_marked_although_the_floor_below_it_can_be_reached(shadow, returns):
    points = marked(np.where(np.arange(21) < 10, 0.0, -0.3), shadow, returns)
    assert set(points[:, 0]) == {18, 19, 20}
    assert set(points[:, 1]) >= set(range(10, 31))


@pytest.mark.parametrize("shadow", [0, 1, 2])
def test_the_steepest_ramp_is_no_ledge(shadow):
    assert not len(marked(-np.arange(21) * SIDE * LIMITS.gradient, shadow, 0))
