import os
import shutil
from importlib.util import find_spec
from pathlib import Path

import pytest
from hypothesis import settings
from typer.testing import CliRunner

from safe_sage.cli import app
from tests.graph import workspace
from tests.report.browser import Browser

BRIEF = """\
duration: 5
rate: 20
people: [{path: [[1.4, 0.55]]}]
operator: {goal: [2.6, 0]}
lidar: {optional: false, density: 0.5, rate: 5}
"""

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    for item in items:
        if "ros" in item.fixturenames:
            item.add_marker(pytest.mark.ros)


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


@pytest.fixture(scope="session")
def cli():
    """Runs `safe-sage` in this process. A `SafeSageError` comes through as it is."""
    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


@pytest.fixture(scope="session")
def ros(lacking):
    """Real rclpy and our messages. Import them only after asking for this."""
    if reason := workspace.missing():
        lacking(reason)
    workspace.source()


@pytest.fixture(scope="session")
def brief(tmp_path_factory):
    """A scenario of a few seconds, past someone who stands."""
    path = tmp_path_factory.mktemp("scenario") / "brief.yaml"
    path.write_text(BRIEF)
    return path


@pytest.fixture(scope="session")
def browser(lacking, tmp_path_factory):
    program = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if program is None:
        lacking("Chromium is not installed")
    opened = Browser(program, tmp_path_factory.mktemp("chromium"))
    yield opened
    opened.close()


@pytest.fixture(scope="session")
def robots(data, lacking):
    """The folder of walking robots. Import MuJoCo only after asking for this."""
    if find_spec("mujoco") is None:
        lacking("MuJoCo is not installed: install the physics extra")
    if not (data / "robots").is_dir():
        lacking(f"no walking robots at {data / 'robots'}: see docs/how-to/simulator.md")
    return data / "robots"
