"""`safe-sage doctor`."""

from typing import Annotated

import typer

from safe_sage.cli.options import Assignments, configure
from safe_sage_core.errors import ConfigError, SafeSageError
from safe_sage_core.topics import NAMESPACE

_COLOURS = {"ok": "green", "warning": "yellow", "problem": "red"}


def command(
    namespace: Annotated[str, typer.Option(help="Namespace of the layer's nodes.")] = NAMESPACE,
    seconds: Annotated[float, typer.Option(min=1, max=600, help="How long to listen.")] = 4.0,
    profile: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|FILE", help="Check the sensors of this profile, without the layer."
        ),
    ] = None,
    assignments: Assignments = None,
) -> None:
    """Listen to a live ROS 2 graph and say what is wrong. Exits with 1 if there is a problem.

    A problem stops the robot or makes it unsafe. With a warning, the layer works, but with less.
    """
    from safe_sage.doctor.diagnosis import diagnose
    from safe_sage.recording.outputs import printable
    from safe_sage_bringup.deployment import ros_name

    if assignments and not profile:
        raise ConfigError("--set changes a profile: give --profile too")
    config = configure(profile, assignments) if profile else None
    ros_name("--namespace", namespace)
    try:
        from safe_sage.doctor.listener import observe
    except ImportError as error:
        raise SafeSageError(
            f"the doctor needs ROS 2 and this workspace: source install/safe_sage.bash ({error})"
        ) from None
    findings = diagnose(observe(namespace, seconds, config))
    for finding in findings:
        label = typer.style(f"{finding.level:8}", fg=_COLOURS[finding.level])
        typer.echo(label + printable(finding.text))
    raise typer.Exit(int(any(finding.level == "problem" for finding in findings)))
