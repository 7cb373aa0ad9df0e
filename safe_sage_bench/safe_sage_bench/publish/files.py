"""Writing a table as a CSV file, and as a plot of its values with their intervals."""

import csv
import io
import shutil
from pathlib import Path
from typing import Any

from safe_sage.recording.outputs import csv_text, replacing, write_text
from safe_sage_bench.plots import new_figure, save
from safe_sage_bench.publish.summaries import Estimate, Row, Table

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#666666", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_MARKERS = "osD^vP"
_INCHES_PER_ROW = 0.19


def write(table: Table, folder: Path) -> list[Path]:
    """NAME.csv, and NAME.png if the table has a plot."""
    written = [write_text(folder / f"{table.name}.csv", _as_csv(table.rows))]
    if table.panels:
        written.append(save(_plot(table), folder / f"{table.name}.png"))
    return written


def copy(picture: Path, folder: Path) -> Path:
    """Put a copy of a picture in `folder`."""
    with replacing(folder / picture.name) as draft:
        shutil.copyfile(picture, draft)
    return folder / picture.name


def _as_csv(rows: list[Row]) -> str:
    """An estimate takes three columns: NAME, NAME_low and NAME_high."""
    columns: dict[str, list[Any]] = {}
    for name in rows[0]:
        cells = [row[name] for row in rows]
        if any(isinstance(cell, Estimate) for cell in cells):
            for index, suffix in enumerate(("", "_low", "_high")):
                columns[name + suffix] = [cell and cell[index] for cell in cells]
        else:
            columns[name] = cells
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(map(_cell, row) for row in zip(*columns.values(), strict=True))
    return text.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return f"{round(value, 3):g}"
    return csv_text(value) if isinstance(value, str) else value


def _plot(table: Table) -> Any:
    """A panel for each measure. Each row is a dot with its interval, and its value as text."""
    lines, series = (
        list(dict.fromkeys(row[key] for row in table.rows)) for key in (table.lines, table.colours)
    )
    rows = sorted(
        table.rows, key=lambda r: (lines.index(r[table.lines]), series.index(r[table.colours]))
    )
    heights = [index + lines.index(row[table.lines]) for index, row in enumerate(rows)]
    figure = new_figure(10.5, 1.1 + _INCHES_PER_ROW * (heights[-1] + 2))
    panels = figure.subplots(1, len(table.panels), sharey=True)
    legend = {}
    for axes, (column, title) in zip(panels, table.panels.items(), strict=True):
        for height, row in zip(heights, rows, strict=True):
            if row[column]:
                name = row[table.colours]
                legend[name] = _dot(axes, height, row[column], series.index(name), column)
        if column.endswith("percent"):
            axes.set_xlim(-4, 104)
        axes.set_title(title, size=9)
        axes.tick_params(labelsize=8, left=False)
        axes.grid(axis="x", color="0.9")
        axes.spines[["top", "right", "left"]].set_visible(False)
    middles = []
    for line in lines:
        own = [y for y, row in zip(heights, rows, strict=True) if row[table.lines] == line]
        middles.append((own[0] + own[-1]) / 2)
        for axes in panels:
            axes.axhspan(own[0] - 0.7, own[-1] + 0.7, color="0.96", zorder=0)
    panels[0].set_yticks(middles, lines, size=9)
    panels[0].set(ylim=(heights[-1] + 1, -1), ylabel=table.lines)
    names = [name for name in series if name in legend]
    handles = [legend[name] for name in names]
    figure.legend(handles, names, loc="outside lower center", ncols=7, frameon=False, fontsize=9)
    return figure


def _dot(axes: Any, height: int, estimate: Estimate, series: int, column: str) -> Any:
    value, low, high = estimate
    colour, marker = _COLOURS[series % len(_COLOURS)], _MARKERS[series % len(_MARKERS)]
    axes.plot([low, high], [height, height], color=colour, lw=1.5)
    text = f"{value:.3g}" if column.endswith("percent") else f"{value:.2f}"
    place = axes.get_yaxis_transform()
    axes.text(1.02, height, text, transform=place, color=colour, size=8, va="center")
    return axes.plot(value, height, marker, color=colour, ms=4.5)[0]
