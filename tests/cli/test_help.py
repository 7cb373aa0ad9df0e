import re
from pathlib import Path

import pytest
import typer

from safe_sage.cli import app

ROOT = Path(__file__).parents[2]


def names(command, *words):
    yield words
    for word, child in getattr(command, "commands", {}).items():
        yield from names(child, *words, word)


@pytest.mark.parametrize("words", list(names(typer.main.get_command(app))), ids=" ".join)
def test_help_shows_no_python_type(cli, words):
    result = cli(*words, "--help")
    assert result.exit_code == 0 and "--help" in result.output
    assert not re.findall(r"<(?:bool|str|int|float|list|path|file|dir)", result.output)


def test_a_switch_takes_no_value_and_an_option_names_its_own(cli):
    text = cli("sim", "--help").output
    assert re.search(r"--gif +Also write", text)
    assert "--seed SEED" in text and "[OPTIONS] [SCENARIO]" in text


def test_the_version_is_the_projects(cli):
    version = re.search(r'^version = "(.*)"', (ROOT / "pyproject.toml").read_text(), re.MULTILINE)
    result = cli("--version")
    assert (result.exit_code, result.output) == (0, f"safe-sage {version[1]}\n")
