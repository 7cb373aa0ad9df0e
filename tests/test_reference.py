from pathlib import Path

import pytest

from safe_sage.reference import PAGES, parameters_page
from safe_sage_core.config import Config

DOCS = Path(__file__).resolve().parents[1] / "docs"


@pytest.mark.parametrize("name", PAGES)
def test_the_generated_page_is_up_to_date(name):
    assert (DOCS / name).read_text(encoding="utf-8") == PAGES[name](), "run `make docs`"


def test_every_parameter_has_a_row_with_a_meaning():
    page = parameters_page()
    for key in Config().flat():
        section, *entry, leaf = key.split(".")
        assert f"| `{section}.{'NAME.' * len(entry)}{leaf}` |" in page
    assert "| None |" not in page
    assert "| `classes.NAME.margin` | `0.0` | m | 0 to 2 |" in page


def test_a_dozen_parameters_are_common_and_come_first():
    common, advanced = parameters_page().split("## The shipped")[0].split("## Advanced parameters")
    assert common.count("\n| `") == 12
    assert "`classes.NAME.flux` |" in common and "`classes.NAME.flux` |" not in advanced
    assert "`mpc.horizon` |" in advanced
