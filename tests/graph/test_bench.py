import math

import pytest

pytestmark = pytest.mark.ros


def test_latency_runs_to_the_first_decision_on_that_input_or_a_newer_one(ros):
    from safe_sage.bench.graph import delays

    scans = [(10.01, 10.0), (10.11, 10.1), (10.21, 10.2), (10.31, 10.3)]
    # The second scan is dropped, and the last is never used.
    decisions = [(10.02, math.nan), (10.04, 10.0), (10.15, 10.0), (10.25, 10.2), (10.35, 10.2)]
    assert delays(scans, decisions) == pytest.approx([0.03, 0.14, 0.04])
