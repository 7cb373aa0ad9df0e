"""Public benchmark data: ETH and UCY pedestrian tracks, and BARN worlds."""

from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from safe_sage_core.errors import ConfigError
from safe_sage_core.types import Array
from safe_sage_core.yaml_file import decode_text

BARN_POST_RADIUS = 0.075


def load_tracks(path: Path, step: float = 0.4) -> list[Array]:
    """Each person's (K, 3) rows of t, x, y, with t = 0 at the file's first frame.

    The file has the columns frame, id, x, z, y, vx, vz, vy, or frame, id, x, y. The usual number
    of frames between two rows of one person is taken to last `step` seconds.
    """
    try:
        text = decode_text(path.read_bytes(), path)
        lines = [line for line in text.splitlines() if line.strip()]
        table = np.loadtxt(lines, ndmin=2) if lines else np.empty((0, 0))
    except OSError as error:
        raise ConfigError(f"cannot read {path}: {error.strerror}") from error
    except ValueError as error:
        raise ConfigError(f"{path} is not a space-separated table of numbers: {error}") from error
    if table.shape[1] not in (4, 8) or not np.isfinite(table).all():
        raise ConfigError(
            f"{path} must have finite columns frame, id, x, z, y, vx, vz, vy, or frame, id, x, y"
        )
    table = table[np.unique(table[:, [1, 0]], axis=0, return_index=True)[1]]
    rows = table[:, [0, 2, 4 if table.shape[1] == 8 else 3]]
    same_person = np.diff(table[:, 1]) == 0
    if not same_person.any():
        raise ConfigError(f"{path}: nobody appears in two frames")
    frames = np.median(np.diff(rows[:, 0])[same_person])
    rows[:, 0] = (rows[:, 0] - rows[:, 0].min()) * step / frames
    return [track for track in np.split(rows, np.flatnonzero(~same_person) + 1) if len(track) > 1]


def load_barn(path: Path) -> dict[int, tuple[Array, Array]]:
    """Each world's (N, 2) centres of posts and (K, 2) reference path, by its number."""
    try:
        with np.load(path) as file:
            numbers = sorted(int(name[4:]) for name in file.files if name.startswith("cyl_"))
            worlds = {n: (file[f"cyl_{n}"], file[f"path_{n}"]) for n in numbers}
    except OSError as error:
        raise ConfigError(f"cannot read {path}: {error.strerror or error}") from error
    except (ValueError, KeyError, TypeError, AttributeError, EOFError, BadZipFile):
        worlds = {}
    arrays = [array for world in worlds.values() for array in world]
    if not arrays or any(array.shape[1:] != (2,) for array in arrays):
        raise ConfigError(f"{path} must be an .npz file of (N, 2) arrays cyl_0, path_0 and so on")
    return worlds
