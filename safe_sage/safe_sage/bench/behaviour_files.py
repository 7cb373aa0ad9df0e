"""What the closed-loop benchmarks share on the command line: choosing episodes, and saving."""

from collections.abc import Callable, Collection, Iterable, Iterator
from pathlib import Path

import typer

from safe_sage.bench.behaviour import Result
from safe_sage.bench.behaviour_table import Results
from safe_sage.recording.outputs import protect, write_json, write_text

FORMAT_VERSION = 1


def words(flags: Iterable[str] | None) -> list[str]:
    """The values of a flag that may be repeated, or hold several parted by commas."""
    found = (word.strip() for flag in flags or () for word in flag.split(","))
    return list(dict.fromkeys(word for word in found if word))


def usable(suites: Iterable[str], need_data: Collection[str], data: Path | None) -> list[str]:
    """The suites to run when none is named. Says which are left out for want of data."""
    left_out = [] if data else [suite for suite in suites if suite in need_data]
    if left_out:
        typer.echo(f"Left out for want of --data: {', '.join(left_out)}", err=True)
    return [suite for suite in suites if suite not in left_out]


def collect(
    results: Iterator[Result],
    report: Callable[[Results], str],
    out: Path,
    inputs: Iterable[str],
    settings: dict[str, object],
) -> Results:
    """Gather results into episodes.json and table.md, which keep what ran if the run is cut."""
    episodes, table = out / "episodes.json", out / "table.md"
    protect(inputs, [episodes, table])
    done: list[Result] = []
    try:
        for result in results:
            done.append(result)
    finally:
        if done:
            write_json(episodes, {"version": FORMAT_VERSION, **settings, "episodes": done})
            text = report(done)
            write_text(table, text)
            typer.echo(f"{text}\nWrote {table} and {episodes}")
    return done
