import re
from pathlib import Path

import pytest
import typer

from safe_sage.cli import app
from safe_sage_core.config import Config

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
COMMANDS = typer.main.get_command(app)


def test_the_api_example_prints_what_it_says(capsys):
    page = (ROOT / "docs/reference/api.md").read_text()
    code = re.search(r"```python\n(.*?)```", page, re.DOTALL)[1]
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*  # (.*)", code)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_index_lists_every_page():
    index = ROOT / "docs/README.md"
    listed = {index.parent / path for path in re.findall(r"\]\(([^)#]+)", index.read_text())}
    assert listed == set(PAGES) - {index, ROOT / "README.md"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_each_parameter_that_is_named_exists(page):
    reference = (ROOT / "docs/reference/parameters.md").read_text()
    names = re.findall(r"^\| `([\w.]+)` \|", reference, re.MULTILINE)
    known = re.compile("|".join(re.escape(name).replace("NAME", r"\w+") for name in names))
    sections = "|".join(Config.model_fields)
    text = re.sub(r"^#.*", "", page.read_text(), flags=re.MULTILINE)
    used = re.findall(rf"[` ]((?:{sections})(?:\.\w+)+)(?=[`=: ])", text)
    files = (".py", ".md", ".yaml")
    assert [name for name in used if not (known.fullmatch(name) or name.endswith(files))] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_each_command_line_has_real_flags(page):
    for line in re.findall(
        r"(?:^|`|\.sh )safe-sage ([a-z][^`#\n]*)", page.read_text(), re.MULTILINE
    ):
        command, words = COMMANDS, line.split()
        while words and hasattr(command, "commands"):
            command = command.commands[words.pop(0)]
        flags = {flag for each in command.params for flag in (*each.opts, *each.secondary_opts)}
        assert {word for word in words if word.startswith("--")} <= flags | {"--help"}, line


def test_each_reason_in_the_table_is_one_that_the_source_gives():
    packages = (ROOT / name / name for name in ("safe_sage_filters", "safe_sage_perception"))
    source = "".join(path.read_text() for each in packages for path in each.rglob("*.py"))
    rows = re.findall(
        r"^\| (`.*?`) \|", (ROOT / "docs/reference/reasons.md").read_text(), re.MULTILINE
    )
    assert len(rows) > 20
    for reason in re.findall(r"`(.*?)`", " ".join(rows)):
        # The source puts a reason together from a name, a verb and what follows it.
        parts = re.split(r"[A-Z]+|: |^\w+ (?:for|round) |\(.*\)", reason)
        assert all(part.strip() in source for part in parts), reason
