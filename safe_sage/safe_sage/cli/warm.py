"""`safe-sage warm`."""

import os
import time
from typing import Annotated

import typer


def command(
    jobs: Annotated[
        int | None,
        typer.Option(min=1, max=64, help="Processes at once. By default, one for each core."),
    ] = None,
) -> None:
    """Compile the layer for this computer now, so that no launch has to wait for it."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

    from safe_sage.warming import warm

    began = time.monotonic()
    columns = "Compiling for this computer", BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True)) as bar:
        task = bar.add_task("", total=None)
        count = warm(
            jobs or os.cpu_count() or 1,
            lambda done, total: bar.update(task, completed=done, total=total),
        )
        bar.update(task, completed=1, total=1)
    if count:
        typer.echo(f"Compiled {count} functions in {time.monotonic() - began:.0f} s.")
    else:
        typer.echo("Everything was already compiled.")
