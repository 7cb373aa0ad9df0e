"""The manual's generated pages. `python -m safe_sage.reference [DOCS]` rewrites them."""

from safe_sage.reference.commands import commands_page
from safe_sage.reference.parameters import parameters_page
from safe_sage.reference.scenarios import scenarios_page
from safe_sage.reference.topics import topics_page

PAGES = {
    "reference/commands.md": commands_page,
    "reference/parameters.md": parameters_page,
    "reference/scenarios.md": scenarios_page,
    "reference/topics.md": topics_page,
}
