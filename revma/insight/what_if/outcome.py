"""The answer to a what-if. It has the same size for any book, and those of batches add up."""

from bisect import bisect_left, bisect_right
from collections import Counter
from itertools import pairwise

from msgspec import Struct, field
from msgspec.structs import astuple

MOST_LISTED = 10
EDGES = (-50, -30, -20, -10, -5, -2, 0, 0, 2, 5, 10, 20, 30, 50)
"""Of the histogram, in percent. The bar between the two zeros holds the accounts that pay the same."""


class Figures(Struct, frozen=True):
    """In cents, before VAT."""

    charges: int = 0
    """The customers' supply charges."""
    revenue: int = 0
    """Those, and the subsidies and social discounts that the state makes good."""
    cost: int = 0
    """The energy, at day-ahead prices."""
    margin: int = 0
    """Revenue less cost, of the bills whose cost is known."""
    earnable: int = 0
    """The consistency discounts that later bills would give back if everyone paid on time."""

    def __add__(self, other: "Figures") -> "Figures":
        return Figures(*map(sum, zip(astuple(self), astuple(other), strict=True)))


class Totals(Struct, frozen=True):
    bills: int = 0
    wh: int = 0
    uncosted: int = 0
    """Bills for whose days some day-ahead prices are missing."""
    before: Figures = Figures()
    after: Figures = Figures()

    def __add__(self, other: "Totals") -> "Totals":
        counts = (self.bills + other.bills, self.wh + other.wh, self.uncosted + other.uncosted)
        return Totals(*counts, self.before + other.before, self.after + other.after)


class Mover(Struct, frozen=True):
    account_id: int
    supply: str
    tariff: str
    before: int
    after: int

    @property
    def change(self) -> int:
        return self.after - self.before


class Bar(Struct):
    """The accounts whose charges change by a percentage between these two; None is no limit."""

    low: int | None
    high: int | None
    accounts: int = 0


class Outcome(Struct):
    accounts: int = 0
    on_draft: int = 0
    """Accounts with at least one bill priced on the draft."""
    total: Totals = Totals()
    by_tariff: dict[str, Totals] = {}
    """By the tariff on each bill's last day, as it was billed."""
    gainers: list[Mover] = []
    losers: list[Mover] = []
    histogram: list[Bar] = field(default_factory=lambda: [Bar(*edges) for edges in pairwise((None, *EDGES, None))])
    unpriced: dict[str, int] = {}
    """Accounts left as billed because the scenario lacks something for them, by `pricing.holds.Cause`."""

    def add_bill(self, tariff: str, totals: Totals) -> None:
        self.by_tariff[tariff] = self.by_tariff.get(tariff, Totals()) + totals
        self.total += totals

    def add_account(self, mover: Mover) -> None:
        self.accounts += 1
        self.histogram[_bar_of(mover)].accounts += 1
        if mover.change:
            self._rank([mover])

    def absorb(self, other: "Outcome") -> None:
        self.accounts += other.accounts
        self.on_draft += other.on_draft
        for tariff, totals in other.by_tariff.items():
            self.add_bill(tariff, totals)
        self.by_tariff = dict(sorted(self.by_tariff.items()))
        for bar, more in zip(self.histogram, other.histogram, strict=True):
            bar.accounts += more.accounts
        self.unpriced = dict(Counter(self.unpriced) + Counter(other.unpriced))
        self._rank(other.gainers + other.losers)

    def _rank(self, movers: list[Mover]) -> None:
        ranked = sorted(self.gainers + self.losers + movers, key=lambda each: (-abs(each.change), each.account_id))
        self.gainers = [each for each in ranked if each.change < 0][:MOST_LISTED]
        self.losers = [each for each in ranked if each.change > 0][:MOST_LISTED]


def _bar_of(mover: Mover) -> int:
    """A change that falls on an edge belongs to the bar nearer to zero."""
    if not mover.change:
        return EDGES.index(0) + 1
    percent = 100 * mover.change / max(abs(mover.before), 1)
    return bisect_left(EDGES, percent) if percent > 0 else bisect_right(EDGES, percent)
