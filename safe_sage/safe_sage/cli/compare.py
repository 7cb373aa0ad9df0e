"""`safe-sage compare`."""

from pathlib import Path
from typing import Annotated

import typer

from safe_sage.cli import bag_options, options
from safe_sage_core.errors import ConfigError


@bag_options.with_bag_flags
def command(
    flags: bag_options.BagFlags,
    target: Annotated[
        str, typer.Argument(metavar="BAG|SCENARIO", help="The recording or scenario to run.")
    ],
    first: Annotated[str, typer.Argument(metavar="A", help="A profile, by name or file.")],
    second: Annotated[
        str | None, typer.Argument(metavar="B", help="The other one. By default, A again.")
    ] = None,
    assignments: options.Assignments = None,
    second_assignments: Annotated[
        list[str] | None,
        typer.Option("--set-b", metavar="KEY=VALUE", help="Change one parameter of B alone."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Seed of a scenario's noise.")] = 0,
    out: options.Out = None,
) -> None:
    """Run two profiles on one bag or scenario, and write one report with both."""
    from dataclasses import replace

    from safe_sage.recording import outputs
    from safe_sage.recording.recorder import FORMAT_VERSION, FRAME_BYTES
    from safe_sage.report import render
    from safe_sage.target import Target
    from safe_sage_core.config import parse_assignments
    from safe_sage_core.yaml_file import flatten

    if second is None and not second_assignments:
        raise ConfigError("nothing to compare: give a second profile, or --set-b key=value")
    subject = Target.named(target)
    if subject.scenario:
        flags.refuse()
    profiles = {"a": first, "b": second or first}
    sides = []
    for side, profile in profiles.items():
        config, choices = flags.configure(profile, assignments)
        own = (second_assignments or []) if side == "b" else []
        changes = flatten(parse_assignments(own))
        title = " ".join([Path(profile).stem, *own])
        choices = replace(choices, pinned=choices.pinned | set(changes))
        sides.append((side, title, config.changed(changes), choices))

    folder = out or outputs.new_folder(f"{subject.name}-compare")
    inputs: list[str | Path] = [*subject.files, *profiles.values()]
    summary, report = folder / "summary.json", folder / "report.html"
    of_runs = [folder / side / name for side in profiles for name in outputs.RUN_FILES]
    outputs.protect(inputs, [summary, report, *of_runs])
    runs = {}
    for side, title, config, choices in sides:
        with options.recording(title, folder / side, frame_bytes=FRAME_BYTES // 2) as runs[side]:
            with bag_options.progress_bar() as progress:
                figures = subject.run(config, seed, choices, runs[side], progress)
            runs[side].finish(figures)

    both = {side: run.summary for side, run in runs.items()}
    outputs.write_json(summary, {"format_version": FORMAT_VERSION, **both})
    title = f"{subject.name}: {runs['a'].title} against {runs['b'].title}"
    outputs.write_text(report, render(title, [run.report_data() for run in runs.values()]))
    if not subject.scenario:
        bag_options.say("A replay is open loop: both runs follow the recorded path.")
    bag_options.say(f"Both, side by side: {report}")
