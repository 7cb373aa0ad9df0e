"""`safe-sage bench ablation`."""

from typing import Annotated

import typer

from safe_sage.cli import options
from safe_sage_bench.options import Data, Jobs, Seed


def command(
    addition: Annotated[
        list[str] | None,
        typer.Option(help="Parameters to switch off, such as mpc.model_lag. By default, all."),
    ] = None,
    episodes: Annotated[int, typer.Option(min=1, help="Episodes in each suite.")] = 20,
    seed: Seed = 0,
    jobs: Jobs = 1,
    data: Data = None,
    out: options.Out = None,
) -> None:
    """Switch each of our additions to the paper off in turn, and see what is lost.

    Each addition runs on the suites of `bench behaviour` that it is meant for. field_alone switches
    off mpc.avoid_points and mpc.avoid_tracks, so that only the fields steer. field_flat keeps those
    two and removes the fields.
    """
    from safe_sage.recording.outputs import new_folder
    from safe_sage_bench.ablation import benchmark
    from safe_sage_bench.options import words
    from safe_sage_bench.runner import collect, run_all
    from safe_sage_core.errors import ConfigError, suggest

    names = words(addition) or list(benchmark.ADDITIONS)
    for name in names:
        if name not in benchmark.ADDITIONS:
            raise ConfigError(f"no addition {name!r}; {suggest(name, benchmark.ADDITIONS)}")
    results = run_all(benchmark.score, benchmark.jobs(names, episodes, seed, data), jobs)
    collect(results, benchmark.report, out or new_folder("ablation"), [], {"seed": seed})
