"""Bill numbers: a series for each year, without gaps."""

from datetime import date
from typing import NamedTuple

from revma.billing.models import PriceList
from revma.core.counters import take_numbers


class Number(NamedTuple):
    number: str
    series: str
    sequence: int


def counter_name(series: str) -> str:
    return f"bills:{series}"


def format_number(series: str, sequence: int) -> str:
    return f"{series}-{sequence:07}"


def next_numbers(basis: PriceList, on: date, count: int) -> list[Number]:
    """Take them as late as possible: every other batch waits for this transaction from here on."""
    series = f"{basis.supplier['series']}-{on.year}"
    return [Number(format_number(series, each), series, each) for each in take_numbers(counter_name(series), count)]
