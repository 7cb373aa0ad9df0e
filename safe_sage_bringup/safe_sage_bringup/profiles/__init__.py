"""The shipped profiles."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from safe_sage_core.config import Config, load_config
from safe_sage_core.errors import ConfigError, suggest

PROFILES = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.yaml"))}


def profile_path(profile: str | Path) -> Path:
    """The file of a shipped profile's name, or the user's own file."""
    if isinstance(profile, str) and profile.lower() in PROFILES:
        return PROFILES[profile.lower()]
    path = Path(profile).expanduser()
    if not path.is_file():
        raise ConfigError(f"no profile or file {str(profile)!r}; {suggest(path.stem, PROFILES)}")
    return path


def load_profile(
    profile: str | Path | Config, overrides: Mapping[str, Any] | None = None
) -> Config:
    """A profile, by name or file, with `overrides` applied."""
    config = profile if isinstance(profile, Config) else load_config(profile_path(profile))
    return config.changed(overrides) if overrides else config
