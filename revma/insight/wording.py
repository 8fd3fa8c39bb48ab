"""Numbers and reasons in the active language."""

from decimal import Decimal

from revma.billing.models.runs import hold_reason
from revma.contracts.summary import localized
from revma.pricing.holds import Held
from revma.pricing.money import euros


def number(value: Decimal | int) -> str:
    return localized(f"{Decimal(value):f}").replace("-", "−")


def money(amount: int) -> str:
    return f"{number(euros(amount))}\u00a0€"


def change(amount: int) -> str:
    return f"+{money(amount)}" if amount > 0 else money(amount)


def clock_span(start: int, hours: int) -> str:
    return f"{start:02}:00–{start + hours:02}:00"


def reason_of(error: Exception) -> str:
    """Why something could not be priced."""
    return hold_reason(error.cause, error.facts) if isinstance(error, Held) else str(error)
