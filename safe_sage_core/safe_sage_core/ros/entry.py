"""What every node's executable calls. It imports nothing slow, so that Ctrl-C is always quiet."""

import gc
import importlib
import os
import signal
import sys
from pathlib import Path
from typing import Any

GC_THRESHOLD = gc.get_threshold()
"""When Python normally looks for garbage."""

_START_UP_OBJECTS = 100_000  # start-up makes many objects, and keeps nearly all


def main() -> None:
    """Run `<package>.nodes.<name>`, given that ROS installs it as `lib/<package>/<name>`."""
    script = Path(sys.argv[0]).resolve()
    start(script.parent.name, script.name)


def start(package: str, name: str) -> None:
    """Run a node, and spare it what its libraries would load or start for nothing."""
    leave_on_signals()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle threads spin, and take cores
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # finding them reads every package
    sys.modules.setdefault("coverage", None)  # type: ignore[arg-type]  # Numba would import it
    gc.set_threshold(_START_UP_OBJECTS)  # `run` sets it back
    importlib.import_module(f"{package}.nodes.{name}").main()


def leave_on_signals() -> None:
    """Nothing needs undoing during start-up, and compiling would swallow an exception."""
    on_signals(lambda *_: os._exit(0))


def on_signals(handler: Any) -> None:
    """Have `handler` take each signal that asks a node to end."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, handler)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # a dropped terminal, unless under nohup
        signal.signal(signal.SIGHUP, handler)
