"""Reading the output folders of benchmarks, and merging their runs."""

import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from safe_sage_bench.runner import FORMAT_VERSION
from safe_sage_bench.tables import Result
from safe_sage_core.errors import DataError

# A key that each benchmark's episodes have. The first that is found decides.
_MARKS = {
    "crashes_unfiltered": "reckless",
    "false_tracks": "walking",
    "flat": "ablation",
    "on_pass_side": "behaviour",
}
_IDENTITY = ("episode", "controller", "policy", "mount", "overrides", "flat", "options")


@dataclass
class Found:
    """The `runs` of each benchmark, the `paper` table's rows, and its `pictures` by name.

    Each run has gained its `seed`, the `options` that it was run with, and its `folder`'s name.
    """

    runs: dict[str, list[Result]] = field(default_factory=dict)
    paper: dict[tuple[str, str], dict[str, str]] = field(default_factory=dict)
    pictures: dict[str, Path] = field(default_factory=dict)


def read(folders: Iterable[Path]) -> Found:
    """Every run in these folders, once."""
    found = Found()
    merged: dict[str, dict[str, Result]] = defaultdict(dict)
    for folder in folders:
        if pictures := sorted(folder.glob("paper-*.png")):
            found.pictures |= {picture.name: picture for picture in pictures}
            found.paper |= _paper_rows(folder / "table.md")
            continue
        benchmark, runs = _episodes(folder / "episodes.json")
        merged[benchmark] |= {str([run.get(key) for key in _IDENTITY]): run for run in runs}
    found.runs = {benchmark: list(runs.values()) for benchmark, runs in merged.items()}
    return found


def _episodes(path: Path) -> tuple[str, list[Result]]:
    try:
        saved = json.loads(path.read_text(encoding="utf-8"))
        version, episodes = saved["version"], saved["episodes"]
        benchmark = next((name for key, name in _MARKS.items() if key in episodes[0]), None)
    except FileNotFoundError:
        raise DataError(f"{path.parent} is no benchmark's output: it has no {path.name}") from None
    except (ValueError, LookupError, TypeError) as error:
        raise DataError(f"{path} is damaged: {error!r}") from None
    if version != FORMAT_VERSION:
        raise DataError(f"{path} has format version {version}; only {FORMAT_VERSION} can be read")
    if benchmark is None:
        raise DataError(f"{path} is not from {', '.join(_MARKS.values())} or paper")
    shared = {"seed": saved.get("seed"), "options": _options(saved), "folder": path.parent.name}
    runs = [shared | run for run in episodes]
    # Each seed draws other episodes under the same names.
    return benchmark, [run | {"episode": f"{run['episode']}@{run['seed']}"} for run in runs]


def _options(saved: dict[str, Any]) -> str:
    """What the command line changed, as `key=value` words."""
    words: list[str] = []
    for given in (saved.get("overrides") or [], saved.get("scenario") or []):
        words += [f"{k}={v}" for k, v in given.items()] if isinstance(given, dict) else given
    if saved.get("faults"):
        words.append(f"faults={','.join(saved['faults'])}")
    if saved.get("fov"):
        words.append(f"fov={saved['fov']:g}")
    return " ".join(words)


def _paper_rows(path: Path) -> dict[tuple[str, str], dict[str, str]]:
    lines = path.read_text(encoding="utf-8").splitlines()
    try:
        header, _, *cells = ([cell.strip() for cell in x.strip("|").split("|")] for x in lines)
        rows = [dict(zip(map(str.lower, header), row, strict=True)) for row in cells]
        return {(row["experiment"], row["profile"]): row for row in rows}
    except (ValueError, KeyError) as error:
        raise DataError(f"{path} is not the table that `bench paper` writes: {error!r}") from None
