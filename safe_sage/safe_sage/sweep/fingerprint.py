"""Digests of all that a result depends on, so that a stale one is never resumed from."""

import hashlib
import json
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

_PACKAGES = ("", "_core", "_perception", "_fields", "_filters", "_sim")


def of_values(*values: Any) -> str:
    """Of JSON values."""
    return hashlib.sha256(json.dumps(values, default=str).encode()).hexdigest()[:24]


def of_files(paths: Iterable[Path]) -> str:
    """Of the contents of files, and of the files directly in folders. Names and dates are not."""
    digest = hashlib.sha256()
    for path in paths:
        for file in sorted(path.iterdir()) if path.is_dir() else [path]:
            if file.is_file():
                with file.open("rb") as stream:
                    while block := stream.read(1 << 20):
                        digest.update(block)
                digest.update(b"\0")
    return digest.hexdigest()[:24]


@cache
def of_code() -> str:
    """Of the installed source. A version number would miss an edit in a checkout."""
    folders = [Path(import_module(f"safe_sage{name}").__path__[0]) for name in _PACKAGES]
    return of_files(file for folder in folders for file in sorted(folder.rglob("*.py")))
