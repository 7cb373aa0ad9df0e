"""The `safe-sage` command: one module for each subcommand, and the flags that they share.

Each command imports what is heavy only once it runs. `bench` is in the package `safe_sage_bench`.
"""

import io
import signal
import sys
from functools import cache
from importlib import import_module

import typer

from safe_sage.cli import compiling, convert_robots, import_nav2, warm
from safe_sage.cli.help import main_options, make_plain
from safe_sage_core.errors import SafeSageError

_COMMANDS = ("sim", "replay", "scenario", "compare", "sweep", "doctor", "calibrate")


@cache
def build_app() -> typer.Typer:
    """Every command. This is not done on import, since the benchmarks import `cli.options`."""
    app = typer.Typer(
        help="A safety layer for robots that walk among people. Start with: safe-sage sim",
        callback=main_options,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    for name in _COMMANDS:
        app.command(name)(compiling.announced()(import_module(f"{__name__}.{name}").command))
    app.command("warm")(warm.command)
    app.command("convert-robots")(convert_robots.command)
    app.command("import-nav2")(import_nav2.command)
    try:
        from safe_sage_bench.cli import app as benchmarks
    except ModuleNotFoundError as error:
        if error.name not in ("safe_sage_bench", "safe_sage_bench.cli"):
            raise
        any_words = {"allow_extra_args": True, "ignore_unknown_options": True}
        app.command("bench", context_settings=any_words, add_help_option=False)(_no_benchmarks)
    else:
        app.add_typer(benchmarks, name="bench")
    make_plain(app)
    return app


def _no_benchmarks() -> None:
    """Not installed: this needs the package safe_sage_bench."""
    raise SafeSageError(
        "the benchmarks are in the package safe_sage_bench, which is not installed. In a full "
        "checkout, run `pip install .`, or with ROS 2, `safe_sage_bringup/install.sh`"
    )


def __getattr__(name: str) -> typer.Typer:
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return build_app()


def main() -> None:
    """Run a command. An error that the user can put right is one line, and exit status 2."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # save the run, as Ctrl-C does
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a legacy code page lacks → and many names
    try:
        build_app()(prog_name="safe-sage")
    except (SafeSageError, OSError) as error:
        from safe_sage.recording.outputs import printable

        print(f"error: {printable(str(error))}", file=sys.stderr)
        sys.exit(2)
