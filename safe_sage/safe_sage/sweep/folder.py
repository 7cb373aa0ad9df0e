"""A sweep's files: each run's result, kept as it comes, and the tables made from them."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from safe_sage.recording import outputs
from safe_sage.report.page import page
from safe_sage.sweep.candidates import Candidate
from safe_sage.sweep.ranking import Row
from safe_sage.sweep.trial import Result, Trial
from safe_sage_core.config import dump_parameters

FORMAT_VERSION = 1

_FILES = ("table.csv", "runs.csv", "report.html", "chosen.yaml")
_HEADINGS = {
    "clearance": "Least clearance (m)",
    "trip_time": "Trip time (s)",
    "contacts": "Contacts",
    "not_arrived": "Not arrived",
    "mean_clearance": "Mean clearance (m)",
    "static_gap": "Gap to things (m)",
    "changed_share": "Share changed",
    "runs": "Runs",
    "failed": "Failed",
}


class Folder:
    """Raises `ConfigError` at once if writing in `path` would overwrite one of `inputs`."""

    def __init__(
        self, path: Path, candidates: Sequence[Candidate], inputs: Iterable[str | Path]
    ) -> None:
        self.path = path
        profiles = [self._profile(candidate) for candidate in candidates]
        outputs.protect(inputs, [*(path / name for name in _FILES), *profiles])

    def recall(self, trial: Trial) -> Result | None:
        """The result of this very trial, if one was kept and can be read."""
        try:
            kept = json.loads(self._result(trial).read_text(encoding="utf-8"))
            return Result(**kept["result"]) if kept["format_version"] == FORMAT_VERSION else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def keep(self, trial: Trial, result: Result) -> None:
        """A failure is not kept, so that the next sweep tries again."""
        if not result.error:
            kept = {"format_version": FORMAT_VERSION, "result": asdict(result)}
            outputs.write_json(self._result(trial), kept)

    def write(
        self,
        results: Sequence[tuple[Trial, Result]],
        rows: Sequence[Row],
        chosen: Row | None,
        verdict: str,
        wanted: float,
    ) -> list[Path]:
        """The tables, the report and the parameter files. Returns the main ones."""
        table, runs, report, choice = (self.path / name for name in _FILES)
        by_row = [_named(row.candidate) | _figures(row) for row in rows]
        _write_csv(table, by_row)
        by_run = [
            _named(trial.candidate) | {"target": trial.target.name, "seed": trial.seed} | asdict(r)
            for trial, r in results
        ]
        _write_csv(runs, by_run)
        for row in rows:
            _write_profile(self._profile(row.candidate), row.candidate, str(row.candidate))
        profile = _write_profile(choice, chosen.candidate, verdict) if chosen else ""
        if not chosen:
            choice.unlink(missing_ok=True)  # an earlier sweep's would pass for this one's
        data = {
            "table": printed(rows),
            "points": [_figures(row) | {"name": str(row.candidate)} for row in rows],
            "chosen": rows.index(chosen) if chosen else None,
            "verdict": verdict,
            "wanted": wanted,
            "profile": profile,
            "failures": failures(results),
        }
        targets = ", ".join(dict.fromkeys(trial.target.name for trial, _ in results))
        html = page(f"Sweep of {targets}", "sweep.html", ("dom.js", "sweep.js"), data)
        outputs.write_text(report, html)
        return [table, runs, report, *([choice] if chosen else [])]

    def _result(self, trial: Trial) -> Path:
        return self.path / "results" / f"{trial.key}.json"

    def _profile(self, candidate: Candidate) -> Path:
        return self.path / "profiles" / f"{candidate.number}.yaml"


def printed(rows: Sequence[Row]) -> list[list[str]]:
    """The table for people to read, with its header, and without the columns that are empty."""
    shown = [name for name in _HEADINGS if any(getattr(row, name) is not None for row in rows)]
    shown = [name for name in shown if name != "failed" or any(row.failed for row in rows)]
    lines = [["#", *rows[0].candidate.values, *(_HEADINGS[name] for name in shown)]]
    for row in rows:
        figures = [getattr(row, name) for name in shown]
        cells = ["–" if v is None else f"{v:.2f}" if isinstance(v, float) else v for v in figures]
        lines.append([str(cell) for cell in (*_named(row.candidate).values(), *cells)])
    return lines


def failures(results: Sequence[tuple[Trial, Result]]) -> list[str]:
    """One line for each distinct failure on each target."""
    lines = [f"{trial.target.name}: {result.error}" for trial, result in results if result.error]
    return [f"Failed {lines.count(line)}×, on {line}" for line in dict.fromkeys(lines)]


def _named(candidate: Candidate) -> dict[str, Any]:
    return {"number": candidate.number, **candidate.values}


def _figures(row: Row) -> dict[str, Any]:
    return {name: value for name, value in vars(row).items() if name != "candidate"}


def _write_profile(path: Path, candidate: Candidate, remark: str) -> str:
    text = f"# {outputs.printable(remark)}\n{dump_parameters(candidate.config)}"
    outputs.write_text(path, text)
    return text


def _write_csv(path: Path, records: Sequence[dict[str, Any]]) -> None:
    text = io.StringIO()
    for line in [list(records[0]), *(record.values() for record in records)]:
        cells = [outputs.csv_text(cell) if isinstance(cell, str) else cell for cell in line]
        csv.writer(text, lineterminator="\n").writerow(cells)
    outputs.write_text(path, text.getvalue())
