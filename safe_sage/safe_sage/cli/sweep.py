"""`safe-sage sweep`."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from safe_sage.cli import bag_options, options
from safe_sage.cli.bag_options import say
from safe_sage_core.errors import ConfigError

if TYPE_CHECKING:
    from safe_sage.sweep.folder import Folder
    from safe_sage.sweep.trial import Result, Trial

_EXAMPLE = "safe-sage sweep hallway classes.person.flux=1,1.7,2.5"


@bag_options.with_bag_flags
def command(
    flags: bag_options.BagFlags,
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="BAG|SCENARIO... KEY=A,B,C...",
            help=f"What to run and the values to try, as in: {_EXAMPLE}",
        ),
    ],
    profile: Annotated[
        str | None,
        typer.Option(metavar="NAME|FILE", help="By default go2, or generic if there is a bag."),
    ] = None,
    assignments: options.Assignments = None,
    seeds: Annotated[int, typer.Option(min=1, max=1000, help="Runs of each scenario.")] = 1,
    clearance: Annotated[
        float,
        typer.Option(
            metavar="M", min=0, max=10, help="Choose the quickest values that keep this clearance."
        ),
    ] = 0.3,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where to write, and to resume from.")
    ] = Path("runs/sweep"),
    jobs: Annotated[
        int | None,
        typer.Option(min=1, help="Processes to run at once. By default, one for each core."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    route: Annotated[
        bool, typer.Option("--route", help="Follow a bag's driven path instead of its commands.")
    ] = False,
    open_loop: Annotated[
        bool, typer.Option("--open-loop", help="Replay bags, instead of making scenarios of them.")
    ] = False,
) -> None:
    """Try every combination of some values, and write the best as a parameter file."""
    from safe_sage.sweep.candidates import combine, parse_values
    from safe_sage.sweep.folder import Folder, failures, printed
    from safe_sage.sweep.planning import Planner
    from safe_sage.sweep.ranking import choose, tabulate
    from safe_sage.target import Target

    names = [word for word in words if "=" not in word or Path(word).exists()]
    swept = parse_values(word for word in words if word not in names)
    if not names or not swept:
        raise ConfigError(f"give something to run and values to try, as in: {_EXAMPLE}")
    targets = list({target.path: target for target in map(Target.named, names)}.values())
    has_bag = not all(target.scenario for target in targets)
    if not has_bag:
        flags.refuse()
    profile = profile or ("generic" if has_bag else "go2")
    base, choices = flags.configure(profile, assignments)
    if open_loop:
        choices = replace(choices, pinned=choices.pinned | set(swept))
    candidates = combine(base, swept)
    inputs = [file for target in targets for file in target.files]
    folder = Folder(out.expanduser(), candidates, [profile, *inputs])
    say(f"profile: {profile}")

    planner = Planner(base, choices, seeds, open_loop, route, folder.path / "scenarios", say)
    planned = [each for target in targets for each in planner.trials(target, candidates)]
    results = _complete(planned, folder, jobs, scheduler)
    rows = tabulate(results)
    chosen, verdict = choose(rows, clearance)
    written = folder.write(results, rows, chosen, verdict, clearance)

    _print_table(printed(rows))
    for line in [*failures(results), verdict, *(f"Wrote {path}" for path in written)]:
        say(line)
    if failures(results):
        raise typer.Exit(1)


def _complete(
    planned: Sequence[tuple["Trial", "Result | None"]],
    folder: "Folder",
    jobs: int | None,
    scheduler: str | None,
) -> list[tuple["Trial", "Result"]]:
    """Run what is not done yet, and keep each result as it comes."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from safe_sage.sweep import workers

    trials = {trial.key: trial for trial, _ in planned}
    kept = {key: result for key, trial in trials.items() if (result := folder.recall(trial))}
    done = kept | {trial.key: failure for trial, failure in planned if failure}
    waiting = [trial for key, trial in trials.items() if key not in done]
    say(f"{len(trials)} runs: {len(kept)} kept from before, {len(waiting)} to run.")
    if scheduler:
        running = workers.on_cluster(waiting, scheduler)
    else:
        running = workers.locally(waiting, jobs or workers.cores())
    console = Console()
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    try:
        with closing(running), bar:
            task = bar.add_task("Sweeping", total=len(trials), completed=len(done))
            for trial, result in running:
                folder.keep(trial, result)
                done[trial.key] = result
                bar.advance(task)
                if not console.is_terminal:
                    what = f"{trial.target.name}, seed {trial.seed}, {trial.candidate}"
                    say(f"[{len(done)}/{len(trials)}] {what}: {result.error or 'done'}")
    except KeyboardInterrupt:
        say(f"Stopped after {len(done)} of {len(trials)} runs. The same command resumes.")
        raise
    return [(trial, done[trial.key]) for trial, _ in planned]


def _print_table(lines: list[list[str]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    from safe_sage.recording.outputs import printable

    header, *rows = ([Text(printable(cell)) for cell in line] for line in lines)
    columns = (Column(name, overflow="fold", justify="right") for name in header)
    table = Table(*columns, box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for row in rows:
        table.add_row(*row)
    console = Console()
    (console if console.is_terminal else Console(width=200)).print(table)
