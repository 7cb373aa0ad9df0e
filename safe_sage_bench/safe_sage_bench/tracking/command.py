"""`safe-sage bench tracking`."""

from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from safe_sage.cli import options
from safe_sage_bench.options import Seed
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
    """Labels kept out of view, identity switches and errors, among the ETH and UCY crowds.

    The robot walks for 8 s beside one member of the crowd. The camera looks at that person for 1.5
    s, and then away. Someone counts as tracked if a track is within 0.5 m of them, and a track is
    false if nobody is.
    """
    from rich.console import Console
    from rich.progress import track

    from safe_sage_bench.tables import markdown
    from safe_sage_bench.tracking import benchmark

    config = options.configure(profile, assignments)
    if data is None:
        raise ConfigError("name the folder with pedestrians/eth.txt by --data or SAFE_SAGE_DATA")
    shape, rows = "cylinder" if cylinders else "legs", []
    for crowd in benchmark.CROWDS:
        drawn = benchmark.episodes(data / "pedestrians" / f"{crowd}.txt", shape, seed)
        chosen = list(islice(drawn, episodes))
        scores = [benchmark.Score() for _ in benchmark.BANDS]
        for episode in track(chosen, crowd, console=Console(stderr=True), transient=True):
            benchmark.run(episode, config, seed, scores)
        for (near, far), score in zip(benchmark.BANDS, scores, strict=True):
            rows.append({"crowd": crowd, "distance": f"{near:g}–{far:g} m"} | score.row())
    typer.echo(markdown(list(rows[0]), [list(row.values()) for row in rows]))
    typer.echo("Errors are median / 95th percentile. Labels are checked after 5 s out of view.")
