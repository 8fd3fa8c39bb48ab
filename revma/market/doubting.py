"""Market values that can be read, but can hardly be meant. Every bound here is assumed."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from revma.market.days import MISSING, DayPrices, DayUplift
from revma.market.models import Rank
from revma.market.storing import Day, Delivery
from revma.pricing.holds import gettext_noop
from revma.pricing.money import euros, round_index
from revma.tables import Problems

# In €/MWh.
_EXCHANGE_LEAST, _EXCHANGE_MOST = -500, 4_000
_LEAST_PEAK, _MOST_MEAN = 1, 1_000
_LEAST_UPLIFT, _MOST_UPLIFT = Decimal("0.1"), 200
# In MW. The country's low-voltage load is a few thousand.
_LEAST_LOAD, _MOST_LOAD = 100, 20_000
_MOST_OF_A_DAY = 64
"""Quarters. The sun can hold the price at zero for hours on end, but not for sixteen."""

_ZEROS = gettext_noop("Every price of %(day)s is zero. Such days: %(count)s.")
_CONSTANT = gettext_noop("Every price of %(day)s is the same, %(value)s €/MWh. Such days: %(count)s.")
_PER_KWH = gettext_noop(
    "No price of %(day)s is above %(value)s €/MWh. Are they in €/kWh, or is their sign wrong? Such days: %(count)s."
)
_BEYOND = gettext_noop("A price of %(day)s, %(value)s €/MWh, is outside the exchange's limits. Such days: %(count)s.")
_DEAR = gettext_noop("The mean price of %(day)s is %(value)s €/MWh. Is a decimal mark lost? Such days: %(count)s.")
_LOAD = gettext_noop(
    "A low-voltage load of %(day)s is %(value)s MW, where a few thousand are usual. Such days: %(count)s."
)
_UPLIFT = gettext_noop(
    "The uplift of %(day)s is %(value)s €/MWh, which can hardly be meant. Check its unit. Such days: %(count)s."
)


def raise_doubts(delivery: Delivery[Day], problems: Problems) -> None:
    """One doubt for each kind of oddity in a file, however many days have it."""
    found: dict[str, list[tuple[date, Decimal]]] = defaultdict(list)
    # A few periods may be all but free in a long file, but hardly if they are all that it has.
    all_tiny = all(abs(each.mean) < _LEAST_PEAK for each in delivery.days)
    for each in delivery.days:
        odd = _of_prices(each, delivery.rank, all_tiny) if isinstance(each, DayPrices) else _of_uplift(each)
        for message, value in odd:
            found[message].append((each.day, value))
    for message, days in found.items():
        day, value = min(days)
        problems.doubt(delivery.source, None, "", message, day=day, value=f"{value:f}", count=len(days))


def _of_prices(day: DayPrices, rank: Rank, all_tiny: bool) -> Iterator[tuple[str, Decimal]]:
    known = day.known
    if not len(known):
        return
    least, most = euros(int(known.min())), euros(int(known.max()))
    long = len(known) >= _MOST_OF_A_DAY
    if least < _EXCHANGE_LEAST or most > _EXCHANGE_MOST:
        yield _BEYOND, most if most > _EXCHANGE_MOST else least
    elif long and not (least or most):
        yield _ZEROS, most
    elif most < _LEAST_PEAK and (long or (all_tiny and most)):
        yield _PER_KWH, most
    elif long and most > _MOST_MEAN and day.mean > _MOST_MEAN:
        yield _DEAR, round_index(day.mean)
    elif long and least == most and rank != Rank.PUBLISHER:
        # A cell dragged down a column, or a curve cut short. The exchange's own workbook has neither.
        yield _CONSTANT, most
    if day.load is not None and len(load := day.load[day.load != MISSING]):
        odd = int(load.min() if load.min() < _LEAST_LOAD * 1000 else load.max())
        if not _LEAST_LOAD * 1000 <= odd <= _MOST_LOAD * 1000:
            yield _LOAD, (Decimal(odd) / 1000).normalize()


def _of_uplift(day: DayUplift) -> Iterator[tuple[str, Decimal]]:
    mean = round(Decimal(day.mean.numerator) / day.mean.denominator, 6)
    if not _LEAST_UPLIFT <= abs(mean) <= _MOST_UPLIFT:
        yield _UPLIFT, mean.normalize()
