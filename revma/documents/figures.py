"""Numbers and dates as a document prints them, in the active language."""

from datetime import date
from decimal import Decimal

from django.utils.translation import get_language

from revma.pricing.money import euros, kwh
from revma.pricing.period import Period

_GREEK = str.maketrans(",.-", ".,−")
_ENGLISH = str.maketrans("-", "−")


def number(value: Decimal | int) -> str:
    return f"{Decimal(value):,f}".translate(_GREEK if (get_language() or "").startswith("el") else _ENGLISH)


def trimmed(value: int, places: int) -> str:
    """A whole number of hundredths, say, with no zeros after the last figure that counts."""
    return number(Decimal(value).scaleb(-places).normalize())


def amount(cents: int) -> str:
    return number(euros(cents))


def money(cents: int) -> str:
    return f"{amount(cents)}\N{NO-BREAK SPACE}€"


def energy(wh: int) -> str:
    return number(kwh(wh))


def short_date(day: date) -> str:
    return f"{day.day:02}/{day.month:02}/{day.year}"


def span(period: Period) -> str:
    if period.days == 1:
        return short_date(period.start)
    return f"{short_date(period.start)} – {short_date(period.last_day)}"


def one_line(text: str) -> str:
    """Users' text without line breaks or control characters, so that it cannot push a page apart."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def in_fours(code: str) -> str:
    return " ".join(code[at : at + 4] for at in range(0, len(code), 4))
