import cmath

from safe_sage_core.config import Config
from safe_sage_perception.tracking.kalman_track import KalmanTrack, Measurement


def follow(centre, sensor_range, scans=40):
    track = KalmanTrack(1, Measurement(0.0, centre(0.0), 1.0), Config().tracker)
    track.moving, track.sensor_range = True, sensor_range
    for scan in range(1, scans + 1):
        track.correct(Measurement(scan / 10, centre(scan / 10), 1.0), 0.04)
        yield track.velocity, track.mean_velocity


def test_the_swing_of_a_distant_walkers_legs_is_averaged_out():
    steady = list(follow(lambda t: t + 0.02 * cmath.exp(11j * t), 5.0))[20:]
    raw, mean = (max(abs(each[k] - 1.0) for each in steady) for k in (0, 1))
    assert mean < 0.5 * raw


def test_a_sharp_turn_is_not_averaged_away():
    turned = list(follow(lambda t: 1.4 * (min(t, 2.0) + 1j * max(t - 2.0, 0.0)), 5.0))
    assert max(abs(raw - mean) for raw, mean in turned) < 0.2
    assert abs(turned[26][1] - 1.4j) < 0.25
