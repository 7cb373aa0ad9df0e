"""What `--help` and `--version` print."""

from importlib import metadata
from typing import Annotated, Any

import typer
from typer.core import TyperArgument, TyperCommand


class PlainCommand(TyperCommand):
    """A command whose help names each value, as in `--seed SEED`, and never its Python type."""

    def __init__(self, *args: Any, **settings: Any) -> None:
        super().__init__(*args, **settings)
        # Otherwise the list of commands cuts the summary short.
        self.short_help = " ".join((self.help or "").split("\n\n")[0].split())
        for each in self.params:
            if each.metavar is None and not getattr(each, "is_flag", False):
                each.metavar = each.opts[0].lstrip("-").upper()

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """What follows the command's name in the usage line."""
        return ["[OPTIONS]", *(name for name, _ in self.arguments())]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Write the arguments, and then the options."""
        for title, rows in (("Arguments", self.arguments()), ("Options", self.options(ctx))):
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)

    def arguments(self) -> list[tuple[str, str]]:
        """The name and meaning of each positional argument. An optional one is in brackets."""
        rows = []
        for each in (each for each in self.params if isinstance(each, TyperArgument)):
            name = str(each.metavar) if each.required else f"[{each.metavar}]"
            default = f"  [default: {each.default}]" if isinstance(each.default, str) else ""
            rows.append((name, f"{each.help or ''}{default}"))
        return rows

    def options(self, ctx: Any) -> list[tuple[str, str]]:
        """The flags and meaning of each option."""
        options = (each for each in self.get_params(ctx) if not isinstance(each, TyperArgument))
        return [row for each in options if (row := each.get_help_record(ctx))]


def make_plain(app: typer.Typer) -> None:
    """Give every command that `app` has, at any depth, the help of a `PlainCommand`."""
    app.rich_markup_mode = None  # Typer's boxed help prints a type beside every flag
    for command in app.registered_commands:
        command.cls = PlainCommand
    for group in app.registered_groups:
        if group.typer_instance:
            make_plain(group.typer_instance)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"safe-sage {metadata.version('safe-sage')}")
        raise typer.Exit


def main_options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Show the version and exit.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """The options that come before a command's name."""
