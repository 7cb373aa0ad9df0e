"""`safe-sage bench corners`."""

import typer

from safe_sage.cli import options
from safe_sage_bench.options import Jobs, Seed, Suites, without_limbs


def command(
    suite: Suites = None,
    profile: options.Profile = "go2",
    seed: Seed = 0,
    assignments: options.Assignments = None,
    jobs: Jobs = 1,
    out: options.Out = None,
) -> None:
    """People who step out of a blind corner. Exits with status 1 if one is touched.

    The operator asks for 1 m/s along a corridor 2.5 m wide, 0.35 to 0.6 m from the wall. The suites
    are:

    side_passage: 24 runs in which someone walks out of a passage at 1.0 to 1.4 m/s, and never gives
    way. The walker is timed from a run with nobody there, so a robot that slows down still meets
    them.

    side_doors: 3 runs past four open doors with nobody there, compared with the same trip past shut
    doors.

    An episode that is named, as in --suite side_passage/7, gets a report of its own.
    """
    from safe_sage.recording.outputs import new_folder
    from safe_sage_bench.corners import benchmark
    from safe_sage_bench.options import words
    from safe_sage_bench.runner import collect, run_all

    assignments = without_limbs(assignments)
    config, out = options.configure(profile, assignments), out or new_folder("corners")
    work = []
    for name in words(suite) or benchmark.SUITES:
        named = "/" in name
        benchmark.corridor(name if named else f"{name}/0", config.robot)  # a wrong name fails here
        names = [name] if named else [f"{name}/{n}" for n in range(benchmark.SUITES[name])]
        work += [
            benchmark.Job(each, profile, config, seed, out if named else None) for each in names
        ]
    settings = {"seed": seed, "overrides": assignments or []}
    results = collect(
        run_all(benchmark.score, work, jobs), benchmark.report, out, [profile], settings
    )
    if any(result["contacts"] for result in results):
        raise typer.Exit(1)
