"""`safe-sage bench tracking`."""

from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from safe_sage.cli import options
from safe_sage.cli.bench_behaviour import Seed
from safe_sage_core.errors import ConfigError


def command(
    profile: options.Profile = "go2",
    assignments: options.Assignments = None,
    episodes: Annotated[int, typer.Option(min=1, help="Most episodes in each crowd.")] = 30,
    seed: Seed = 0,
    cylinders: Annotated[
        bool, typer.Option("--cylinders", help="People are cylinders, without legs.")
    ] = False,
    data: Annotated[
        Path | None, typer.Option(envvar="SAFE_SAGE_DATA", help="Folder with pedestrians/.")
    ] = None,
) -> None:
    """Labels kept out of view, identity switches and errors, among the ETH and UCY crowds."""
    from rich.console import Console
    from rich.progress import track

    from safe_sage.bench import tracking
    from safe_sage.bench.behaviour_table import markdown

    config = options.configure(profile, assignments)
    if data is None:
        raise ConfigError("name the folder with pedestrians/eth.txt by --data or SAFE_SAGE_DATA")
    shape, rows = "cylinder" if cylinders else "legs", []
    for crowd in tracking.CROWDS:
        drawn = tracking.episodes(data / "pedestrians" / f"{crowd}.txt", shape, seed)
        chosen = list(islice(drawn, episodes))
        scores = [tracking.Score() for _ in tracking.BANDS]
        for episode in track(chosen, crowd, console=Console(stderr=True), transient=True):
            tracking.run(episode, config, seed, scores)
        for (near, far), score in zip(tracking.BANDS, scores, strict=True):
            rows.append({"crowd": crowd, "distance": f"{near:g}–{far:g} m"} | score.row())
    typer.echo(markdown(list(rows[0]), [list(row.values()) for row in rows]))
    typer.echo("Errors are median / 95th percentile. Labels are checked after 5 s out of view.")
