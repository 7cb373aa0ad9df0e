"""`safe-sage bench speed`."""

import os
from dataclasses import asdict
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from safe_sage.cli import options
from safe_sage_bench.speed.rows import HEADER
from safe_sage_core.errors import ConfigError, suggest

# Memory is first, while the process holds nothing of the others.
_PARTS = ("memory", "compiling", "solver", "update", "fusion", "crowd", "filter")
_FORMAT_VERSION = 1


def command(
    part: Annotated[
        list[str] | None, typer.Option(help=f"{', '.join(_PARTS)}. By default, all.")
    ] = None,
    seconds: Annotated[
        int, typer.Option(min=1, max=3600, help="Simulated seconds, or repeats, for a figure.")
    ] = 20,
    minutes: Annotated[
        float, typer.Option(min=0.01, max=1400, help="Simulated minutes for the memory figure.")
    ] = 1.0,
    data: Annotated[
        Path | None,
        typer.Option(
            envvar="SAFE_SAGE_DATA", exists=True, file_okay=False, help="Folder with bags/."
        ),
    ] = None,
    out: options.Out = None,
) -> None:
    """Time each stage on one core, against textbook SOR, SciPy, PyAMG and CBFpy."""
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    from safe_sage.recording.outputs import new_folder, protect, write_json, write_text
    from safe_sage_bench.options import words
    from safe_sage_bench.speed import benchmark

    chosen = words(part) or _PARTS
    for name in set(chosen) - set(_PARTS):
        raise ConfigError(f"unknown part {name!r}; {suggest(name, _PARTS)}")
    out = out or new_folder("speed")
    figures, table = out / "speed.json", out / "table.md"
    protect([], [figures, table])
    missing = [
        f"{peer} (in the extra `bench`)" for peer in ("pyamg", "cbfpy") if not find_spec(peer)
    ]
    for what in missing + ([] if data else ["the real grid (--data)"]):
        typer.echo(f"Left out: {what}", err=True)

    rows, bench = [], None
    alone = {"memory": benchmark.memory(minutes), "compiling": benchmark.compiling()}
    typer.echo(HEADER)
    try:
        for name in (name for name in _PARTS if name in chosen):
            if name not in alone:
                bench = bench or benchmark.Bench(seconds, data)
            for row in alone[name] if name in alone else getattr(bench, name)():
                rows.append(row)
                typer.echo(row.line())
    finally:
        if rows:
            listed = [{**asdict(row), "met": row.met} for row in rows]
            write_json(figures, {"version": _FORMAT_VERSION, "rows": listed})
            write_text(table, "\n".join([HEADER, *(row.line() for row in rows), ""]))
            typer.echo(f"Wrote {table} and {figures}")
