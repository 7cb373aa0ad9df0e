import numpy as np
from scipy.ndimage import grey_closing

from safe_sage_perception.arrays import round_the_circle


def test_a_maximum_ahead_and_a_minimum_behind_are_scipys_closing():
    values = np.random.default_rng(0).random(50)
    closed = round_the_circle(np.minimum, round_the_circle(np.maximum, values, 5), -5)
    np.testing.assert_array_equal(closed, grey_closing(values, 6, mode="wrap"))
