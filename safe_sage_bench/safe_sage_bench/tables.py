"""Grouping results, and writing them as Markdown tables."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

Result = dict[str, Any]
"""One episode's `Outcome.summary()`, with its names and what is measured against other runs."""

Results = Sequence[Result]

_Z = 1.96
_RESAMPLES = 1000


def wilson(hits: int, trials: int) -> tuple[float, float]:
    """Wilson's 95% interval for a share."""
    centre = (hits + _Z**2 / 2) / (trials + _Z**2)
    half = _Z * math.sqrt(hits * (trials - hits) / trials + _Z**2 / 4) / (trials + _Z**2)
    return max(centre - half, 0.0), min(centre + half, 1.0)


def bootstrap(sample: Sequence[float], statistic: Any) -> tuple[float, float, float]:
    """A NumPy statistic of a sample, and the two ends of its bootstrap 95% interval."""
    draws = np.random.default_rng(0).choice(sample, (_RESAMPLES, len(sample)))
    low, high = np.percentile(statistic(draws, axis=1), [2.5, 97.5])
    return float(statistic(sample)), float(low), float(high)


def share(hits: int, trials: int) -> str:
    """A share with its interval, in percent."""
    if not trials:
        return "–"
    low, high = wilson(hits, trials)
    return f"{100 * hits / trials:.0f}% ({100 * low:.0f}–{100 * high:.0f})"


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table whose columns line up, so that it also reads in a terminal."""
    cells = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(len(row[column]) for row in cells) for column in range(len(header))]
    cells.insert(1, ["-" * width for width in widths])
    return "".join("| " + " | ".join(map(str.ljust, row, widths)) + " |\n" for row in cells)


def grouped(results: Results) -> dict[tuple[str, str], Results]:
    """Results by suite and controller."""
    groups = defaultdict(list)
    for result in results:
        groups[result["suite"], result["controller"]].append(result)
    return dict(groups)


def values(results: Results, key: str) -> list[Any]:
    """One measure, of the episodes that have it."""
    return [result[key] for result in results if result[key] is not None]
