"""The inputs of a bill. They are stored with it, so it can be priced again at any time.

These are a stored format: a field may be added, with a default, but none is renamed, reordered or removed.
"""

from datetime import date
from decimal import Decimal
from enum import StrEnum

from msgspec import Struct

from revma.pricing.catalogue import Contract
from revma.pricing.lines import Code
from revma.pricing.period import Period
from revma.pricing.quotes import HourlyQuote, Quote
from revma.pricing.rules import Rules
from revma.pricing.site import Site
from revma.pricing.supply import Earnable
from revma.pricing.usage import Usage


class Kind(StrEnum):
    ESTIMATED = "estimated"
    CLEARING = "clearing"
    FINAL = "final"
    CANCELLATION = "cancellation"


class Counts(Struct, frozen=True, array_like=True, gc=False):
    """What a meter's registers show."""

    day_wh: int = 0
    night_wh: int = 0
    reactive_varh: int | None = None


class ClearedUse(Struct, frozen=True, array_like=True):
    period: Period
    day_wh: int
    night_wh: int


class OpenEstimate(Struct, frozen=True, array_like=True):
    """An estimated bill that clearing bills have not yet netted in full."""

    number: str
    period: Period
    supply: int
    regulated: int
    on_time_discount: int
    supply_netted: int = 0
    regulated_netted: int = 0


class ConditionalDiscount(Struct, frozen=True, array_like=True, omit_defaults=True):
    """A sum that depends on paying on time: a consistency discount to give, or an advance one to take back."""

    code: Code
    bills: tuple[str, ...]
    """The bill that it arises from, then any estimates that must also have been paid on time."""
    period: Period
    due_on: date
    amount: int
    working: str
    billed: int = 0
    """What later bills have carried for it so far."""
    remark: str = ""
    """The parts of the words that say why it has shrunk, if it has."""

    @property
    def key(self) -> tuple[Code, str]:
        return self.code, self.bills[0]


class FirstPrice(Struct, frozen=True, array_like=True):
    """What the bill that fixes a guarantee's amount charged."""

    energy: int
    wh: int
    fixed_per_30_days: Decimal


class Carried(Struct, frozen=True, omit_defaults=True):
    """All that the next bill needs to know of the earlier ones, so that billing never reads through them."""

    billed_until: date
    cleared_until: date
    counts: Counts | None = None
    """The registers at the end of the last cleared day; None while the opening reading is not known."""
    bills: int = 0
    brought_over: bool = False
    last_issued_on: date | None = None
    closed: bool = False
    cleared: tuple[ClearedUse, ...] = ()
    estimates: tuple[OpenEstimate, ...] = ()
    claims: tuple[ConditionalDiscount, ...] = ()
    """Those still to be judged, or netted. The settled ones are kept beside this record, and not with each bill."""
    guarantee_held: int = 0
    guarantee_amount: int | None = None
    first_price: FirstPrice | None = None
    """Only the first rules kept it."""
    rounding: int = 0
    guarantee_for: date | None = None
    """The first day of the contract that the amount was fixed for; None for the account's first."""
    changed_from: date | None = None
    """The earliest billed day whose details or gas have turned out otherwise since the last clearing bill."""
    priced_by: tuple[int, ...] = ()
    """The ids of the catalogues that the last clearing bill and the estimates since were priced by."""


class Conduct(Struct, frozen=True, omit_defaults=True):
    """How the customer stands on the issue date."""

    mandate: bool = False
    late: tuple[str, ...] = ()
    """Of the bills that claims depend on, those past their due date and not paid on time."""
    overdue: bool = False
    last_two_unpaid: bool = False


class Difference(Struct, frozen=True, array_like=True):
    """What an earlier bill's lines of one code had come to, and what they come to on today's facts."""

    code: Code
    was: int
    now: int
    remarks: str
    """The parts of the words that name the facts, and of the working of `now`."""


class Restatement(Struct, frozen=True, omit_defaults=True):
    """The facts on which an earlier bill now stands charged, and what they changed."""

    site: Site
    contracts: tuple[Contract, ...]
    supply: int
    """Its supply value on them."""
    gas: tuple[Period, ...] = ()
    differences: tuple[Difference, ...] = ()


class Correction(Struct, frozen=True, omit_defaults=True):
    """An earlier bill priced again: first with today's indices, and then with any other facts learnt since."""

    number: str
    period: Period
    charged: int
    value: int
    """Its supply value at today's indices, on the old facts."""
    before: tuple[Quote, ...]
    after: tuple[Quote, ...]
    earnable: Earnable
    restated: Restatement | None = None

    @property
    def amount(self) -> int:
        """What the indices alone change."""
        return self.value - self.charged

    @property
    def now_charged(self) -> int:
        return self.restated.supply if self.restated else self.value

    @property
    def differences(self) -> tuple[Difference, ...]:
        return self.restated.differences if self.restated else ()


class Reissue(Struct, frozen=True):
    """That a bill takes the place of cancelled ones."""

    numbers: tuple[str, ...]
    issued_on: date
    asked: tuple[tuple[date, int], ...]
    """Its total in parts, each with its due date: what those bills had asked, then any increase."""
    judged_by: date | None
    """The due date that paying it on time goes by; None if it also bills other days, and so has its own."""


class BillFacts(Struct, frozen=True, omit_defaults=True):
    kind: Kind
    issued_on: date
    """The day as at which it is judged. For a reissued bill, that is the cancelled one's."""
    site: Site
    contracts: tuple[Contract, ...]
    usage: Usage
    carried: Carried
    counts: Counts | None = None
    """The reading that a clearing bill closes on."""
    gas: tuple[Period, ...] = ()
    conduct: Conduct = Conduct()
    corrections: tuple[Correction, ...] = ()
    quotes: tuple[Quote, ...] = ()
    hourly_prices: tuple[HourlyQuote, ...] = ()
    rules: Rules = Rules.FIRST
    reissue: Reissue | None = None

    @property
    def new_days(self) -> Period:
        """Those not billed before, on which the charges for others fall."""
        return Period(self.carried.billed_until, self.usage.period.stop)


Claim = ConditionalDiscount  # as released
