import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def lacking():
    """Call with the reason that a test cannot run: it skips, or fails where CI is set."""
    return pytest.fail if os.environ.get("CI") else pytest.skip


@pytest.fixture(scope="session")
def data(lacking):
    """The folder of public recordings, maps and crowds."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("SAFE_SAGE_DATA", default)).resolve()
    if not folder.is_dir():
        lacking(f"no test data at {folder}: set SAFE_SAGE_DATA")
    return folder
