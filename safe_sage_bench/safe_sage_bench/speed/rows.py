"""A measured figure beside its target."""

from dataclasses import dataclass

HEADER = "| What | Figure | Target | Met |\n|---|---|---|---|"


@dataclass(frozen=True)
class Row:
    """One figure. `value` is in `unit`, and meets its target if it is within the bounds."""

    name: str
    value: float
    unit: str
    milliseconds: float | None = None
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool | None:
        """None when there is no target."""
        if self.at_least is not None:
            return self.value >= self.at_least
        return None if self.at_most is None else self.value <= self.at_most

    def line(self) -> str:
        """A row of the table that starts with `HEADER`."""
        bounds = (("≥", self.at_least), ("≤", self.at_most))
        target = "".join(f"{sign} {bound:.3g}" for sign, bound in bounds if bound is not None)
        spent = "" if self.milliseconds is None else f" ({self.milliseconds:.3g} ms)"
        met = {None: "", True: "yes", False: "**no**"}[self.met]
        return f"| {self.name} | {self.value:.3g} {self.unit}{spent} | {target} | {met} |"
