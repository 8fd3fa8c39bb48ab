"""Changes, hours and reasons in the active language."""

from revma.billing.models.runs import hold_reason
from revma.documents.figures import money
from revma.pricing.holds import Held


def change(amount: int) -> str:
    return f"+{money(amount)}" if amount > 0 else money(amount)


def clock_span(start: int, hours: int) -> str:
    return f"{start:02}:00–{start + hours:02}:00"


def reason_of(error: Exception) -> str:
    """Why something could not be priced."""
    return hold_reason(error.cause, error.facts) if isinstance(error, Held) else str(error)
