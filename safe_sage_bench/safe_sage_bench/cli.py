"""`safe-sage bench`. Each command imports what is heavy only once it runs."""

from importlib import import_module

import typer

_BENCHMARKS = (
    "behaviour",
    "ablation",
    "paper",
    "reckless",
    "walking",
    "gait",
    "corners",
    "alarms",
    "tracking",
    "speed",
    "graph",
    "publish",
)

app = typer.Typer(help="Measure the figures in the manual.", no_args_is_help=True)
for _name in _BENCHMARKS:
    app.command(_name)(import_module(f"safe_sage_bench.{_name}.command").command)
