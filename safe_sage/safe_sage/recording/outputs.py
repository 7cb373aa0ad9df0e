"""Writing files so that no input is harmed, none is left half written, and names stay text."""

import atexit
import json
import math
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from safe_sage_core.errors import ConfigError

RUN_FILES = ("commands.csv", "summary.json", "report.html")

_FORMULA = re.compile(r"(^|[;\t])(?=[\s\"]*[=+\-@＝＋－＠])")


def new_folder(title: str) -> Path:
    """Make runs/<title>, numbered if that is taken. It is removed at exit if it is still empty."""
    name = re.sub(r"[^\w-]+", "_", title).strip("_-")[:60] or "run"
    folders = (Path("runs", name if number == 1 else f"{name}-{number}") for number in count(1))
    Path("runs").mkdir(exist_ok=True)
    while True:
        with suppress(FileExistsError):
            (folder := next(folders)).mkdir()
            atexit.register(_remove_if_empty, folder.absolute())
            return folder


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def partial(path: Path) -> Path:
    """Where `path` is written until it is whole."""
    return path.with_name(path.name + ".partial")


def protect(inputs: Iterable[str | Path], outputs: Iterable[Path]) -> None:
    """Raise `ConfigError` unless `outputs` can be written and leave every input as it is."""
    sources = [Path(name).expanduser() for name in inputs]
    sources = [source for source in sources if source.exists()]
    for output in outputs:
        nearest = next(folder for folder in output.absolute().parents if folder.exists())
        if not nearest.is_dir() or output.is_dir():
            raise ConfigError(f"cannot write {output}: a file or folder is in the way")
        # One more MCAP file in a bag's folder would be read as part of that bag.
        touched = [output, partial(output), *([output.parent] if output.suffix == ".mcap" else [])]
        for source in sources:
            if any(path.exists() and path.samefile(source) for path in touched):
                raise ConfigError(
                    f"writing {output} would overwrite the input {source}: choose another --out"
                )


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A file to write, which takes the place of `path` only if the block succeeds."""
    draft = start_draft(path)
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def start_draft(path: Path) -> Path:
    """Make way for `partial(path)`. An old one is unlinked, since it may be a link."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial(path).unlink(missing_ok=True)
    return partial(path)


def write_text(path: Path, text: str) -> Path:
    """Replace a file in one step."""
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="replace", newline="")
    return path


def write_keeping(path: Path, text: str) -> Path | None:
    """Replace a file that the user may have edited. Returns the numbered copy of it, if any."""
    copy = None
    if path.is_file() and path.read_bytes() != text.encode(errors="replace"):
        names = (path.with_name(f"{path.name}.{number}") for number in count(1))
        copy = shutil.copyfile(path, next(name for name in names if not name.exists()))
    write_text(path, text)
    return copy


def write_json(path: Path, value: Any) -> Path:
    """Replace a file with strict JSON."""
    return write_text(path, json.dumps(plain(value), indent=2, allow_nan=False) + "\n")


def plain(value: Any) -> Any:
    """`value` in the types of strict JSON. NaN and infinities become None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value if value is None or isinstance(value, int | str) else str(value)


def printable(text: str) -> str:
    """`text` on one line, with nothing that a terminal would act on."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def csv_text(text: str) -> str:
    """A cell that no spreadsheet takes for a formula, even one that splits at semicolons."""
    return _FORMULA.sub(r"\1'", printable(text))
