"""What every node's executable calls. It imports nothing slow, so that Ctrl-C is always quiet."""

import importlib
import os
import signal
import sys
from pathlib import Path
from typing import Any


def main() -> None:
    """Run `<package>.nodes.<name>`, given that ROS installs it as `lib/<package>/<name>`."""
    leave_on_signals()
    script = Path(sys.argv[0]).resolve()
    importlib.import_module(f"{script.parent.name}.nodes.{script.name}").main()


def leave_on_signals() -> None:
    """Nothing needs undoing during start-up, and compiling would swallow an exception."""
    on_signals(lambda *_: os._exit(0))


def on_signals(handler: Any) -> None:
    """Have `handler` take each signal that asks a node to end."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, handler)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # a dropped terminal, unless under nohup
        signal.signal(signal.SIGHUP, handler)
