"""The options that several commands share, and the recorder that they describe."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from safe_sage.recording import Recorder
    from safe_sage_core.config import Config

Profile = Annotated[
    str,
    typer.Option(
        "--profile",
        metavar="NAME|FILE",
        help="go2, g1, go2_stock, g1_stock, generic, paper, baseline, or your own file.",
    ),
]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change one parameter. May be repeated."),
]
Out = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Where to write. By default, a new folder in runs/."),
]
Mcap = Annotated[bool, typer.Option("--mcap", help="Also write run.mcap, for rviz2 or Foxglove.")]
Gif = Annotated[bool, typer.Option("--gif", help="Also write run.gif, an animated top view.")]
Robots = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR",
        help="Folder of walking robots. By default SAFE_SAGE_ROBOTS, or robots/ in SAFE_SAGE_DATA.",
    ),
]
PointsOnly = Annotated[
    bool, typer.Option("--points-only", help="Give the layer no point times, roll or pitch.")
]


def configure(profile: str, assignments: Iterable[str] | None) -> "Config":
    """The configuration that `--profile` and `--set` ask for."""
    from safe_sage_bringup.profiles import load_profile
    from safe_sage_core.config import parse_assignments

    return load_profile(profile, parse_assignments(assignments or ()))


@contextmanager
def recording(title: str, out: Path | None, **settings: Any) -> Iterator["Recorder"]:
    """A recorder that saves what it has however the block ends, and then says what it wrote.

    `settings` are the `Recorder`'s. Its `inputs` are the bag, scenario and profile, as named.
    """
    from safe_sage.recording import Recorder
    from safe_sage.recording.outputs import new_folder

    recorder = Recorder(out or new_folder(title), title, **settings)
    try:
        with recorder:
            yield recorder
    finally:
        if recorder.written:
            show(recorder)


def show(recorder: "Recorder") -> None:
    """Print a finished run's main figures, and its files."""
    from safe_sage.recording.outputs import printable

    summary = recorder.summary
    shares = summary["state_share"] | {"idle (no command came)": recorder.idle_share}
    shares["stopped"] -= recorder.idle_share
    states = ", ".join(f"{state} {share:.0%}" for state, share in shares.items() if share >= 0.005)
    lines = [f"{recorder.title}: {summary['duration']:.1f} s; {states or 'no commands'}"]
    gaps = {"people": summary.get("least_person_gap"), "things": summary.get("least_static_gap")}
    if known := [f"{gap:.2f} m to {what}" for what, gap in gaps.items() if gap is not None]:
        lines.append(f"Least gap: {', '.join(known)}.")
    if "incomplete" in summary:
        lines.append(f"Cut short ({summary['incomplete']}). What had run is saved.")
    for line in [*lines, *(f"Wrote {path}" for path in recorder.written)]:
        typer.echo(printable(line))
