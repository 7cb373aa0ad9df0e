"""The page of commands, from their help, and of the launch files' arguments."""

import inspect
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import typer

from safe_sage.cli import build_app
from safe_sage.reference.markdown import code, page, table
from safe_sage_bringup.arguments import ARGUMENTS

_INTRODUCTION = """# Commands and launch files

`safe-sage COMMAND --help` prints the same text, and `safe-sage --version` prints the version. A
mistake in a flag or a file is named, and gives exit status 2."""

_LAUNCH = """Start one with `ros2 launch safe_sage_bringup NAME.launch.py argument:=value`.
`params_file` overrides the profile, and the other arguments override both. Only the argument sets
`use_sim_time`, never a parameter file. Each launch saves the values that it used beside its log,
and prints the path. A dash means that the launch file has no such argument."""


def commands_page() -> str:
    """The launch arguments, and then each command with its arguments and options."""
    commands = _command("safe-sage", typer.main.get_command(build_app()))
    return page([_INTRODUCTION, "## Launch files", _LAUNCH, _launch_arguments(), *commands])


def _launch_arguments() -> str:
    defaults: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for launch, arguments in ARGUMENTS.items():
        for name, each in arguments.items():
            default = "required" if each.default is None else code(each.default or '""')
            defaults[name, each.meaning][launch] = default
    rows = [
        [code(name), meaning, *(given.get(launch, "–") for launch in ARGUMENTS)]
        for (name, meaning), given in defaults.items()
    ]
    return table(("Argument", "Meaning", *map(code, ARGUMENTS)), rows)


def _command(name: str, command: Any) -> Iterator[str]:
    if children := getattr(command, "commands", None):
        for word, child in children.items():
            yield from _command(f"{name} {word}", child)
        return
    yield f"## {name}"
    yield inspect.cleandoc(command.help)
    if rows := [_row(each) for each in command.params]:
        yield table(("Argument or option", "Default", "Meaning"), rows)


def _row(parameter: Any) -> list[str]:
    flags = "" if parameter.param_type_name == "argument" else ", ".join(parameter.opts)
    flags = ", ".join([flags, *parameter.secondary_opts])
    unset = parameter.default in (None, "") or parameter.default is False
    default = "" if unset else code(str(parameter.default))
    meaning = parameter.help or ""
    if parameter.envvar:
        meaning += f" By default, `{parameter.envvar}`."
    name = code(f"{flags} {parameter.metavar or ''}".strip())
    return [name, "required" if parameter.required else default, meaning]
