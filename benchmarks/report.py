"""Figures beside their targets."""

from dataclasses import asdict, dataclass
from typing import Any


class Unmeasured(Exception):
    """There is no honest figure, for the reason given."""


@dataclass(frozen=True)
class Row:
    measure: str
    value: float | None
    unit: str = "×"
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    @property
    def target(self) -> str:
        if self.at_least is not None:
            return f"≥ {self.at_least:.3g} {self.unit}"
        return "" if self.at_most is None else f"≤ {self.at_most:.3g} {self.unit}"

    @property
    def verdict(self) -> str:
        if self.value is None:
            return "NOT MEASURED"
        if self.at_least is not None:
            return "met" if self.value >= self.at_least else "MISSED"
        if self.at_most is not None:
            return "met" if self.value <= self.at_most else "MISSED"
        return ""

    def as_json(self) -> dict[str, Any]:
        return asdict(self) | {"verdict": self.verdict}

    def __str__(self) -> str:
        figure = "" if self.value is None else f"{self.value:,.{0 if self.value >= 100 else 2}f} {self.unit}"
        line = f"  {self.measure:<72} {figure:>15}  {self.target:<10} {self.verdict}".rstrip()
        return "\n".join([line, *(f"      {each}" for each in self.detail.splitlines())])
