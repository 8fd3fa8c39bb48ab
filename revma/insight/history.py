"""Cleared bills, ready to be priced again. They hold real use; estimates are left out, since netting undoes them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import groupby
from operator import itemgetter

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from msgspec.structs import replace

from revma.billing.earlier import each_bill
from revma.billing.models import Bill, LiveBill
from revma.core.refusals import Refused
from revma.insight.markets import BilledMarket
from revma.pricing.catalogue import Catalogue, Contract
from revma.pricing.facts import BillFacts, Carried, Kind
from revma.pricing.lines import total
from revma.pricing.period import DAY, Period, same_day_in
from revma.pricing.quotes import Index, Market, Quote, Quotes
from revma.pricing.supply import Supply, price_supply
from revma.pricing.usage import Meter


@dataclass
class Cleared:
    """A live clearing or final bill."""

    account_id: int
    supply: str
    number: str
    tariff: str
    charged: int
    """Its fixed charge, energy and same-bill discounts, with the corrections that later bills have carried."""
    facts: BillFacts
    catalogue: Catalogue
    quotes: tuple[Quote, ...]
    """The indices behind `charged`."""
    today: Market

    @property
    def period(self) -> Period:
        return self.facts.usage.period

    @cached_property
    def meter(self) -> Meter:
        return Meter(self.facts.usage, self.facts.site, self.catalogue.rates)

    @cached_property
    def market(self) -> Market:
        return BilledMarket(self.quotes, () if self._hours_corrected else self.facts.hourly_prices, self.today)

    @cached_property
    def as_billed(self) -> Supply:
        return self.price(self.facts.contracts, self.catalogue, self.market)

    @cached_property
    def not_yet_carried(self) -> int:
        """What pricing it again finds beyond `charged`.

        A correction keeps only a digest of hourly prices, so today's stand in, and they may have been revised again.
        """
        return total(self.as_billed.lines) - self.charged if self._hours_corrected else 0

    @property
    def _hours_corrected(self) -> bool:
        return any(quote.index is Index.HOURLY and quote not in self.facts.quotes for quote in self.quotes)

    def price(self, contracts: tuple[Contract, ...], catalogue: Catalogue, market: Market) -> Supply:
        facts = self.facts
        return price_supply(facts.site, contracts, facts.gas, self.meter, catalogue, Quotes(market), facts.rules)

    def was_on(self, tariff: str) -> bool:
        return any(each.tariff == tariff and each.period & self.period for each in self.facts.contracts)


def window(first_day: date | None, last_day: date) -> Period:
    """The days asked about: without a first day, the twelve months up to the last."""
    if first_day and first_day > last_day:
        raise Refused(_("The first day is after the last."), field="first_day")
    return Period.inclusive(first_day or same_day_in(last_day + DAY, -12), last_day)


def cleared_in(period: Period) -> QuerySet[Bill]:
    """The bills that end in these days. Each is taken whole."""
    bills = Bill.objects.live().filter(last_day__gte=period.start, last_day__lt=period.stop)
    return bills.filter(kind__in=[Kind.CLEARING.value, Kind.FINAL.value])


def histories(account_ids: Sequence[int], period: Period, market: Market) -> Iterator[list[Cleared]]:
    """Each account's cleared bills in order. Only one account's are decoded at a time."""
    bills = cleared_in(period).filter(account_id__in=account_ids)
    heads = {pk: head for pk, *head in bills.values_list("pk", "supply", "number", "tariff")}
    for account_id, own in groupby(each_bill(LiveBill.objects.filter(bill__in=bills)), key=itemgetter(0)):
        history = []
        for _account, pk, bill in own:
            if bill.facts.usage.period and pk in heads:
                known, (supply, number, tariff) = bill.as_charged, heads[pk]
                facts = known.applied_to(bill.facts) if bill.restated else bill.facts
                history.append(
                    Cleared(
                        account_id, supply, number, tariff, bill.charged, facts, known.catalogue, bill.quotes, market
                    )
                )
        if history:
            yield history


def on_its_own(facts: BillFacts) -> BillFacts:
    """The same days and use, with nothing to net, correct or judge from earlier bills."""
    start = facts.usage.period.start
    return replace(facts, carried=Carried(start, start), corrections=(), reissue=None)
