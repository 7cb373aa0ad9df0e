"""Keeping Numba's cache true to the source.

Numba recompiles a function when its own file changes, but not when a function or a constant that
it uses from another file does. After a `git pull`, the guard could then run last week's geometry.
"""

import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_COMPILED = (b"numba", b"import decorators", b"@kernel", b"_kernel", b"@step", b"@subroutine")
_CONSTANT = re.compile(rb"^([A-Z][A-Z\d_, ]*)(?::[^=\n]*)?=.*(?:\n[ )\]}].*)*", re.MULTILINE)
_STAMP = "kernels.sha256"


def discard_if_stale(package_file: str) -> None:
    """Drop the caches of a package and of the core, if the code that they came from has changed."""
    package, core = Path(package_file).absolute().parent, Path(__file__).absolute().parents[1]
    core_texts = _sources(core)
    for root, texts in ((core, core_texts), (package, _sources(package) | core_texts)):
        digest = _digest(list(texts.values()))
        folders = {root, *(path.parent for path in texts if path.is_relative_to(root))}
        for caches in _caches(root, folders):
            with suppress(OSError):  # Numba does not use a folder that it cannot write to
                stamp = caches[root] / _STAMP
                if stamp.exists() and stamp.read_text() == digest:
                    continue
                for cache in caches.values():
                    for index in cache.glob("*.nbi"):
                        index.unlink(missing_ok=True)
                stamp.parent.mkdir(parents=True, exist_ok=True)
                stamp.write_text(digest)


def _sources(package: Path) -> dict[Path, bytes]:
    return {path: path.read_bytes() for path in sorted(package.rglob("*.py"))}


def _digest(texts: list[bytes]) -> str:
    """Of the files that hold compiled code, and of the constants that those name."""
    compiled = b"".join(text for text in texts if any(word in text for word in _COMPILED))
    named = set(re.findall(rb"\b[A-Z][A-Z\d_]+\b", compiled))
    found = (match for text in texts for match in _CONSTANT.finditer(text))
    constants = (match[0] for match in found if named.intersection(re.findall(rb"\w+", match[1])))
    return hashlib.sha256(compiled + b"".join(constants)).hexdigest()


def _caches(root: Path, folders: set[Path]) -> Iterator[dict[Path, Path]]:
    """For each place where Numba may keep compiled code, the cache of each source folder."""
    yield {folder: folder / "__pycache__" for folder in folders}
    places = [os.environ.get("NUMBA_CACHE_DIR")]
    if not os.access(f"{root}/__pycache__/", os.W_OK):  # the slash insists on a folder
        home = os.environ.get("XDG_CACHE_HOME", os.path.expanduser("~/.cache"))  # noqa: PTH111
        places.append(f"{home}/numba")
    for place in filter(None, places):
        yield {
            folder: Path(place, f"{folder.name}_{hashlib.sha1(bytes(folder)).hexdigest()}")
            for folder in folders
        }
