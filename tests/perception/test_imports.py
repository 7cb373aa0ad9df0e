import subprocess
import sys

import pytest


@pytest.mark.slow
@pytest.mark.parametrize("module", ["ground.elevation_map", "consistency.scan_matching"])
def test_what_the_map_needs_can_be_imported_before_it(module):
    code = f"import safe_sage_perception.{module}; from safe_sage_perception.occupancy import *"
    subprocess.run([sys.executable, "-c", f"{code}; Occupancy"], check=True)
