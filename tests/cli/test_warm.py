import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

WARM = [sys.executable, "-m", "safe_sage", "warm"]
RUN_EVERY_PROFILE = """
from numba.core import event
from safe_sage import warming
from safe_sage.simulation import simulate
from safe_sage_bringup.profiles import PROFILES, load_profile
from safe_sage_sim.scenario import load_scenario

def signatures():
    return {(each.__name__, kinds) for each in warming._kernels() for kinds in each.signatures}

with event.install_recorder("numba:compile") as compiled:
    for stage in warming._STAGES:
        stage()
print(len(compiled.buffer))
warmed = signatures()
cart = {"robot.footprint": [[0.4, 0.2], [-0.9, 0.3], [-0.9, -0.3], [0.4, -0.2]]}
for config in [*map(load_profile, PROFILES), load_profile("go2", cart)]:
    simulate(load_scenario("cafeteria").changed({"duration": 0.6}), config)
print(sorted(name for name, _ in signatures() - warmed))
"""


def test_after_it_no_profile_compiles_anything():
    subprocess.run(WARM, check=True, capture_output=True)
    output = subprocess.check_output([sys.executable, "-c", RUN_EVERY_PROFILE], text=True)
    assert output.splitlines() == ["0", "[]"]


def test_a_cache_that_cannot_be_written_is_an_error(tmp_path):
    (tmp_path / "file").touch()
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "file/cache")}
    done = subprocess.run(WARM, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 2
    assert "file/cache, which cannot be written to" in done.stderr
