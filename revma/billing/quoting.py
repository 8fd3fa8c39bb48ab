"""What a contract would cost: its first month at the declared use, priced as a real bill is."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import TypeVar

import numpy as np
from django.db.models import Max
from django.utils.translation import gettext as _
from msgspec import Struct
from msgspec.structs import replace

from revma.billing.models.runs import hold_reason
from revma.contracts.catalogue import current_catalogue
from revma.contracts.eligibility import check_eligibility, check_site
from revma.contracts.opening import last_day_of, opening_carried
from revma.core.refusals import Refused
from revma.market.models import PriceDay
from revma.market.prices import market_on
from revma.pricing.bill import price_bill
from revma.pricing.catalogue import Contract
from revma.pricing.estimates import estimate_usage
from revma.pricing.facts import BillFacts, Conduct, Kind
from revma.pricing.guarantee import why_required
from revma.pricing.holds import Held
from revma.pricing.hours import hours_in
from revma.pricing.lines import Code, Line, total
from revma.pricing.period import Period, after_months, month_start
from revma.pricing.quotes import HourlyPrices, Index, Market
from revma.pricing.rates import Rates
from revma.pricing.rules import CURRENT
from revma.pricing.site import Site
from revma.pricing.tariff import Tariff
from revma.pricing.usage import Curve, Usage

T = TypeVar("T")

DAYS_SEARCHED = 120
MONTHS_SEARCHED = 36
NOT_MONTHLY = (Code.GUARANTEE, Code.ROUNDING)


class PriceQuote(Struct, frozen=True):
    tariff: Tariff
    period: Period
    wh: int
    lines: list[Line]
    """Without the guarantee, which is paid once."""
    total: int
    guarantee: int
    """What the first bill would add to that; nothing if the tariff has none, or a mandate waives it."""
    last_day: date | None
    """Of the contract's term."""
    prices_through: date | None
    """Set if the month's own market prices are not known, and those up to this day stood in."""

    @property
    def note(self) -> str:
        if not self.prices_through:
            return ""
        message = _("The market prices of those days are not known, so the latest loaded were used, up to %(day)s.")
        return message % {"day": self.prices_through}


def quote(
    site: Site, tariff: str, start: date, *, on: date, signed: date | None = None, mandate: bool = False
) -> PriceQuote:
    """Raises `Refused` if the connection may not have the tariff, or if no prices at all are loaded for it."""
    catalogue, signed = current_catalogue(), signed or start
    check_site(site)
    check_eligibility(catalogue, tariff, site, start)
    contract = Contract(tariff, signed, catalogue.term(tariff, signed, start))
    month, market = Period(start, after_months(start, 1)), _LatestMarket(market_on(on))
    try:
        usage = _declared_use(month, site, catalogue.rates)
        facts = BillFacts(Kind.CLEARING, month.stop, site, (contract,), usage, opening_carried(start), rules=CURRENT)
        bill = price_bill(facts, catalogue, market)
    except Held as held:
        raise Refused(hold_reason(held.cause, held.facts)) from None
    terms = catalogue.version_for(contract, start)
    required = terms.guarantee and why_required(terms.guarantee, Conduct(mandate))
    lines = [line for line in bill.lines if line.code not in NOT_MONTHLY]
    return PriceQuote(
        tariff=terms,
        period=month,
        wh=usage.wh,
        lines=lines,
        total=total(lines),
        guarantee=(bill.guarantee.amount or 0) if required else 0,
        last_day=last_day_of(contract.period),
        prices_through=market.through,
    )


def _declared_use(month: Period, site: Site, rates: Rates) -> Usage:
    """For an interval meter, each register's use is spread evenly over its hours."""
    usage = estimate_usage(month, site, ())
    if not site.interval_meter:
        return usage
    wh = np.zeros(hours_in(month), np.int64)
    night = rates.night(month) if usage.night_wh else np.zeros(len(wh), np.bool_)
    for hours, used in ((~night, usage.day_wh), (night, usage.night_wh)):
        if count := int(hours.sum()):
            wh[hours] = (used + np.arange(count)) // count
    return replace(usage, curve=Curve.of(60, wh))


class _LatestMarket:
    """The market, with the latest stretch of the same length standing in for days that it does not know."""

    def __init__(self, market: Market) -> None:
        self._market = market
        self._last_day: date | None = PriceDay.objects.filter(current=True).aggregate(day=Max("day"))["day"]
        self.through: date | None = None

    def mean(self, index: Index, period: Period) -> Decimal:
        return self._latest(lambda days: self._market.mean(index, days), period)

    def hourly(self, period: Period) -> HourlyPrices:
        # One of the two stretches may have a change of the clock, and so an hour more or less.
        return np.resize(self._latest(self._market.hourly, period), hours_in(period))

    def month(self, month: date) -> Decimal | None:
        for back in range(MONTHS_SEARCHED):
            earlier = month_start(month, -back)
            if (value := self._market.month(earlier)) is not None:
                if back:
                    self._stood_in(Period.month_of(earlier))
                return value
        return None

    def _latest(self, read: Callable[[Period], T], period: Period) -> T:
        try:
            return read(period)
        except Held:
            if self._last_day:
                latest = period.shifted((self._last_day - period.last_day).days)
                for days in (latest.shifted(-back) for back in range(DAYS_SEARCHED)):
                    with suppress(Held):
                        value = read(days)
                        self._stood_in(days)
                        return value
            raise

    def _stood_in(self, days: Period) -> None:
        self.through = max(self.through or date.min, days.last_day)
