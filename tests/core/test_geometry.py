import cmath
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from safe_sage_core import geometry
from safe_sage_core.errors import DataError
from safe_sage_core.types import GridFrame

ANGLES = st.floats(-20, 20)
TRIPLES = st.tuples(ANGLES, ANGLES, ANGLES)
POINTS = np.array([[1.0, 0, 0], [0, 2, 0], [0.5, -1, 3]])


@given(ANGLES)
def test_a_wrapped_angle_points_the_same_way(angle):
    wrapped = geometry.wrap(angle)
    assert abs(wrapped) <= math.pi
    assert cmath.exp(1j * wrapped) == pytest.approx(cmath.exp(1j * angle))


@given(TRIPLES)
def test_rotation_is_a_complex_product(values):
    x, y, angle = values
    assert complex(*geometry.rotate(*values)) == pytest.approx(cmath.exp(1j * angle) * (x + 1j * y))


@given(TRIPLES, TRIPLES, st.floats(0.1, 10))
def test_transforms_agree_with_scipy(xyz, rpy, length):
    rotation = Rotation.from_euler("xyz", rpy)
    for transform in (
        geometry.transform_from_rpy(xyz, rpy),
        geometry.transform_from_quaternion(xyz, length * rotation.as_quat()),
    ):
        moved = geometry.apply(transform, POINTS)
        np.testing.assert_allclose(moved, rotation.apply(POINTS) + xyz, atol=1e-9)


def test_the_heading_of_a_tilted_body_is_its_yaw():
    tilted = geometry.transform_from_rpy((0, 0, 0), (0.3, -0.4, 2.5))
    assert geometry.heading(tilted) == pytest.approx(2.5)


@pytest.mark.parametrize(
    ("xyz", "xyzw"),
    [((0, 0, 0), (0, 0, 0, 0)), ((math.nan, 0, 0), (0, 0, 0, 1)), ((0, 0, 0), (0, math.inf, 0, 1))],
)
def test_a_meaningless_pose_is_refused(xyz, xyzw):
    with pytest.raises(DataError):
        geometry.transform_from_quaternion(xyz, xyzw)


def test_a_window_has_its_point_in_the_middle_cell():
    frame = GridFrame.around(-3.01, 7.02, 0.05, 100)
    rows, columns, inside = frame.cells(np.array([[-3.01, 7.02], [-5.56, 7.02], [-3.01, 9.51]]))
    assert frame.origin == pytest.approx((-5.55, 4.5))
    assert (rows[0], columns[0], inside.tolist()) == (50, 50, [True, False, False])


def test_the_quaternion_of_a_transform_is_scipys_even_for_a_half_turn():
    half_turns = Rotation.from_rotvec(math.pi * np.array([[1, 0, 0], [0, 0, 1], [0.6, -0.8, 0]]))
    for rotation in (*Rotation.random(50, 0), *half_turns, Rotation.identity()):
        found = geometry.quaternion_of(rotation.as_matrix())
        assert abs(np.dot(found, rotation.as_quat())) == pytest.approx(1.0)
