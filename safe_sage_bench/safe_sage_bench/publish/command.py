"""`safe-sage bench publish`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    folders: Annotated[
        list[Path],
        typer.Argument(
            metavar="DIR...",
            help="Output folders of behaviour, ablation, walking, reckless or paper.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path(
        "docs/results"
    ),
) -> None:
    """Merge the output of benchmarks into CSV files and plots, with 95% intervals.

    It rewrites the files of each benchmark that it is given, from these folders alone. If two
    folders hold the same run, the later one counts. A row with under three runs is left out.
    """
    from safe_sage.recording.outputs import printable
    from safe_sage_bench.publish import files, summaries
    from safe_sage_bench.publish.folders import read

    found = read(folder.expanduser() for folder in folders)
    out = out.expanduser()
    for table in summaries.tables(found):
        table, dropped = table.without_thin_rows()
        for row in dropped:
            typer.echo(printable(f"Left out of {table.name}, for too few runs: {row}"), err=True)
        for path in files.write(table, out) if table.rows else ():
            typer.echo(printable(f"Wrote {path}"))
    for picture in found.pictures.values():
        typer.echo(printable(f"Wrote {files.copy(picture, out / 'paper')}"))
