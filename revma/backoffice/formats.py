"""Dates and numbers as the active language writes them. Both put the day first, so no date reads two ways."""

import re
from datetime import date, datetime
from decimal import Decimal
from typing import TYPE_CHECKING, TypeAlias

from django.utils import timezone
from django.utils.translation import get_language

from revma.billing.models.runs import hold_reason
from revma.documents import figures
from revma.pricing import money
from revma.pricing.period import Period

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

Text: TypeAlias = "StrOrPromise"

NOTHING = "–"
QUANTITIES = ("kwh", "expected", "before", "after")


def decimal_mark() -> str:
    return "," if (get_language() or "").startswith("el") else "."


def number(value: Decimal | int | str) -> str:
    return figures.number(Decimal(value))


def euros(cents: int) -> str:
    return figures.money(cents)


def money_in(cents: int, currency: str) -> str:
    return euros(cents) if currency == "EUR" else f"{figures.amount(cents)}\u00a0{currency}"


def difference(cents: int) -> str:
    return f"{'+' if cents > 0 else ''}{euros(cents)}"


def percent(change: Decimal | int) -> str:
    return f"{'+' if change > 0 else ''}{number(change)}%"


def whole_kwh(wh: int) -> str:
    return number(money.divide(wh, 1000))


def kwh(wh: int) -> str:
    return figures.energy(wh)


def day(value: date | None) -> str:
    return f"{value:%d/%m/%Y}" if value else NOTHING


def days(period: Period) -> str:
    return f"{day(period.start)} – {day(period.last_day)}" if period else day(period.last_day)


def moment(value: datetime | None) -> str:
    return f"{timezone.localtime(value):%d/%m/%Y %H:%M}" if value else NOTHING


def prose(message: object) -> str:
    """A message of the domain, whose dates are ISO and whose euros have a point. What it quotes stays as typed."""

    def rewritten(piece: re.Match[str]) -> str:
        if piece["year"]:
            return f"{piece['day']}/{piece['month']}/{piece['year']}"
        if piece["euros"]:
            return number(piece["euros"]) + piece["unit"].replace(" €", "\N{NO-BREAK SPACE}€")
        return piece[0]

    pieces = (
        r"“[^”]*”|«[^»]*»|(?<![\w-])(?P<year>\d{4})-(?P<month>\d\d)-(?P<day>\d\d)(?![\w-]|\.\w)"
        r"|(?<![\d,.])(?P<euros>-?\d+\.\d\d)(?P<unit> €| EUR)"
    )
    return re.sub(pieces, rewritten, str(message))


def why_held(cause: str, facts: dict[str, str]) -> str:
    return prose(hold_reason(cause, facts | {name: number(facts[name]) for name in QUANTITIES if name in facts}))
