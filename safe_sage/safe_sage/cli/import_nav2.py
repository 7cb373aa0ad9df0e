"""`safe-sage import-nav2`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer


def command(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="Nav2's parameter file, the collision monitor's, or both."
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="File to write.")] = Path("rig.yaml"),
    namespace: Annotated[
        str | None, typer.Option(metavar="NAME", help="The namespace that Nav2 runs in.")
    ] = None,
    node: Annotated[
        str, typer.Option(metavar="NAME", help="The monitor's name, if the files hold several.")
    ] = "",
) -> None:
    """Turn the parameters of Nav2's collision monitor into a parameter file of ours."""
    from safe_sage.nav2.importer import import_nav2
    from safe_sage.recording.outputs import printable, protect, write_keeping
    from safe_sage_core.config import dump_parameters

    files, out = [file.expanduser() for file in files], out.expanduser()
    rig = import_nav2(files, namespace, node)
    protect(files, [out])
    sections = {
        "Carried over:": rig.carried,
        "Not carried over, or changed:": rig.left,
        "Still to measure or check:": rig.check,
    }
    lines = []
    for title, items in sections.items():
        lines += [title, *(f"  - {printable(item)}" for item in items), ""]
    account = "".join(f"# {line}".rstrip() + "\n" for line in lines[len(rig.carried) + 2 : -1])
    text = account + dump_parameters(rig.values)
    if backup := write_keeping(out, text):
        lines.append(printable(f"The {out.name} that was there is kept as {backup}."))
    launch = shlex.quote(f"params_file:={out}")
    lines += [
        printable(f"Wrote {out}. Take the collision monitor out of Nav2's launch, and run:"),
        "  " + printable(f"ros2 launch safe_sage_bringup safe_sage.launch.py {launch}"),
    ]
    typer.echo("\n".join(lines))
