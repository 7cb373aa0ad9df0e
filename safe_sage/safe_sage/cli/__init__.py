"""The `safe-sage` command. Each command imports what is heavy only once it runs."""

import signal
import sys
from importlib import import_module

import typer

from safe_sage_core.errors import SafeSageError

_COMMANDS = ("sim", "replay", "scenario", "compare", "sweep", "doctor")
_BENCHMARKS = ("behaviour", "paper", "reckless", "tracking", "speed", "graph")

app = typer.Typer(
    help="A safety layer for robots that walk among people. Start with: safe-sage sim",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
_bench = typer.Typer(help="Measure the figures in the manual.", no_args_is_help=True)
app.add_typer(_bench, name="bench")

for _group, _prefix, _names in ((app, "", _COMMANDS), (_bench, "bench_", _BENCHMARKS)):
    for _name in _names:
        _group.command(_name)(import_module(f"{__name__}.{_prefix}{_name}").command)


def main() -> None:
    """Run a command. An error that the user can put right is one line, and exit status 2."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # save the run, as Ctrl-C does
    try:
        app(prog_name="safe-sage")
    except (SafeSageError, OSError) as error:
        from safe_sage.recording.outputs import printable

        print(f"error: {printable(str(error))}", file=sys.stderr)
        sys.exit(2)
