import shutil

import pytest

from tests.tools.browser import Browser

BRIEF = """\
duration: 5
rate: 20
people: [{path: [[1.4, 0.55]]}]
operator: {goal: [2.6, 0]}
lidar: {optional: false, density: 0.5, rate: 5}
"""


@pytest.fixture(scope="session")
def browser(lacking, tmp_path_factory):
    program = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if program is None:
        lacking("Chromium is not installed")
    opened = Browser(program, tmp_path_factory.mktemp("chromium"))
    yield opened
    opened.close()


@pytest.fixture(scope="session")
def brief(tmp_path_factory):
    """A scenario of a few seconds, past someone who stands."""
    path = tmp_path_factory.mktemp("scenario") / "brief.yaml"
    path.write_text(BRIEF)
    return path
