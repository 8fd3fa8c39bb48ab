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


class Claim(Struct, frozen=True, array_like=True):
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


class FirstPrice(Struct, frozen=True, array_like=True):
    """What the account's first bill charged, which fixes the value of its guarantee."""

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
    claims: tuple[Claim, ...] = ()
    guarantee_held: int = 0
    guarantee_amount: int | None = None
    first_price: FirstPrice | None = None
    """Kept only until a tariff with a guarantee has fixed the amount."""
    rounding: int = 0


class Conduct(Struct, frozen=True, omit_defaults=True):
    """How the customer stands on the issue date."""

    mandate: bool = False
    late: tuple[str, ...] = ()
    """Of the bills that claims depend on, those past their due date and not paid on time."""
    overdue: bool = False
    last_two_unpaid: bool = False


class Correction(Struct, frozen=True):
    """An earlier bill priced again with today's indices."""

    number: str
    period: Period
    charged: int
    value: int
    before: tuple[Quote, ...]
    after: tuple[Quote, ...]
    earnable: Earnable

    @property
    def amount(self) -> int:
        return self.value - self.charged


class BillFacts(Struct, frozen=True, omit_defaults=True):
    kind: Kind
    issued_on: date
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
