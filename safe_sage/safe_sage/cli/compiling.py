"""Telling the user why a first run is silent for a minute."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import typer

_NOTICE = "Compiling for this computer. It can take a minute, and is kept for later runs."


@contextmanager
def announced() -> Iterator[None]:
    """Say so, once, if Numba finds that one of our functions is not in its cache."""
    from numba.core import event

    class Listener(event.Listener):
        said = False

        def on_start(self, started: Any) -> None:
            if not self.said and started.data["dispatcher"].__module__.startswith("safe_sage"):
                self.said = True
                typer.echo(_NOTICE, err=True)

        def on_end(self, ended: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
