"""Rewrite the generated pages, in the folder that is named or else in `docs`."""

import sys
from pathlib import Path

from safe_sage.reference import PAGES

for _name, _build in PAGES.items():
    _path = Path(sys.argv[1] if sys.argv[1:] else "docs", _name)
    _path.parent.mkdir(parents=True, exist_ok=True)
    _path.write_text(_build(), encoding="utf-8")
