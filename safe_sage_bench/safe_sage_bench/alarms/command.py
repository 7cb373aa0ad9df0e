"""`safe-sage bench alarms`."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

import typer

from safe_sage.cli import options
from safe_sage_bench.options import Data, Jobs, Seed, Suites


def command(
    suite: Suites = None,
    profile: Annotated[
        list[str] | None, typer.Option(help="Profiles to drive. By default go2,g1,generic.")
    ] = None,
    minutes: Annotated[float, typer.Option(min=0, help="Simulated driving, in all.")] = 60.0,
    bag: Annotated[
        list[Path] | None,
        typer.Option(exists=True, help="Bags with no fault. By default, those in --data's bags/."),
    ] = None,
    seed: Seed = 0,
    assignments: options.Assignments = None,
    jobs: Jobs = 1,
    data: Data = None,
    out: options.Out = None,
) -> None:
    """Stops and warnings while no sensor has a fault. Exits with status 1 if there is one.

    Suites: those of behaviour; those of reckless, as in reckless_spin; and shipped.
    With --suite, only the bags that --bag names are replayed.

    An alarm is a stretch in which the robot is stopped, or in which the layer blames odometry or a
    range sensor. The first second and a silent operator do not count.
    """
    from safe_sage.recording.outputs import new_folder
    from safe_sage_bench.alarms import benchmark
    from safe_sage_bench.options import usable, words
    from safe_sage_bench.runner import collect, run_all
    from safe_sage_core.config import parse_assignments
    from safe_sage_core.errors import ConfigError, suggest

    profiles, out = words(profile) or ["go2", "g1", "generic"], out or new_folder("alarms")
    configs = {name: options.configure(name, assignments) for name in profiles}
    chosen = words(suite) or usable(benchmark.SUITES, benchmark.NEED_DATA, data)
    for name in {each.partition("/")[0] for each in chosen} - set(benchmark.SUITES):
        raise ConfigError(f"no suite {name!r}; {suggest(name, benchmark.SUITES)}")
    named, kinds = [name for name in chosen if "/" in name], [k for k in chosen if "/" not in k]
    bags = bag or (sorted(data.glob("bags/*")) if data and not suite else [])
    pinned = frozenset(parse_assignments(assignments or ()))
    generic = options.configure("generic", assignments)
    fixed = [benchmark.Job(path.name, "generic", generic, bag=path, pinned=pinned) for path in bags]
    fixed += [benchmark.Job(name, p, configs[p], seed, data) for name in named for p in profiles]

    def run() -> Iterator[dict[str, Any]]:
        yield from run_all(benchmark.score, fixed, jobs)
        drawn, left = benchmark.episodes(kinds, profiles), 60 * minutes
        while kinds and left > 0:
            batch = islice(drawn, 1 + int(left / 15))  # few episodes last longer than 15 s
            work = [benchmark.Job(name, p, configs[p], seed, data) for name, p in batch]
            for result in run_all(benchmark.score, work, jobs):
                left -= result["duration"]
                yield result

    settings = {"seed": seed, "overrides": assignments or []}
    results = collect(run(), benchmark.report, out, [*profiles, *map(str, bags)], settings)
    if any(result["alarms"] for result in results):
        raise typer.Exit(1)
