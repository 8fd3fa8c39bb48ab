"""Energy supplied up to a day that no bill issued by then had covered, and what it is worth."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from django.db.models import Min
from django.utils.translation import gettext as _
from msgspec.structs import replace

from revma.billing.loading import load_accounts
from revma.billing.models import Bill
from revma.billing.models.bills import read_facts
from revma.contracts.catalogue import current_catalogue
from revma.contracts.models import Account
from revma.core.bulk import id_pages
from revma.insight.reports.table import Column, Content, Row
from revma.insight.supposing import level_curve
from revma.market.prices import market_on
from revma.metering.models import IntervalDay
from revma.pricing.catalogue import Catalogue
from revma.pricing.estimates import estimate_usage
from revma.pricing.facts import Carried
from revma.pricing.holds import Held
from revma.pricing.lines import total
from revma.pricing.metered import MeteredDay, interval_usage
from revma.pricing.period import Period
from revma.pricing.plan import AccountFacts
from revma.pricing.quotes import Market, Quotes
from revma.pricing.supply import price_supply
from revma.pricing.usage import Meter, Usage


def unbilled(period: Period) -> Content:
    figures = [
        Column("accounts", _("Accounts"), "count"),
        Column("metered", _("Use from interval data"), "wh"),
        Column("estimated", _("Estimated use"), "wh"),
        Column("value", _("Supply charges"), "cents"),
        Column("unpriced", _("Accounts that could not be priced"), "count"),
    ]

    def rows() -> Iterator[Row]:
        on, catalogue = period.last_day, current_catalogue()
        market = market_on(period.stop)  # on a month's last day, its index is known once the day is over
        sums: dict[str, Counter[str]] = defaultdict(Counter)
        for ids in id_pages(Account.objects.filter(start__lte=on), 500):
            for account, days in _with_unbilled_days(ids, on, catalogue, market):
                contracts = catalogue.renewed(account.contracts, days.stop)
                tariff = next((each for each in contracts if days.last_day in each.period), contracts[-1]).tariff
                sums[tariff].update(_figures(account, days, catalogue, market))
        return ((tariff, *(sums[tariff][column.key] for column in figures)) for tariff in sorted(sums))

    note = _("An account that lacks a market price or a rate counts in the use, but not in the charges.")
    return Content([Column("tariff", _("Tariff")), *figures], rows, [note])


def _with_unbilled_days(
    ids: Sequence[int], on: date, catalogue: Catalogue, market: Market
) -> list[tuple[AccountFacts, Period]]:
    then, found = _carried_on(ids, on), {}
    for each in load_accounts(ids, date.min, on, catalogue, market):
        account = each.facts
        account.carried = then.get(each.id, account.carried)
        if days := account.supplied & Period.inclusive(account.carried.billed_until, on):
            account.site = account.site.for_bill(days, days.last_day)
            found[each.id] = (account, days)
    metered: dict[date, list[int]] = defaultdict(list)
    for pk, (account, days) in found.items():
        if account.site.interval_meter:
            metered[days.start].append(pk)
    for start, pks in metered.items():
        stored = IntervalDay.objects.filter(supply__accounts__in=pks, day__range=(start, on))
        by_account = defaultdict(list)
        for pk, day, minutes, packed in stored.values_list("supply__accounts", "day", "minutes", "packed"):
            by_account[pk].append(MeteredDay(day, minutes, bytes(packed)))
        for pk, curve in by_account.items():
            found[pk][0].metered_days = curve
    return list(found.values())


def _carried_on(ids: Sequence[int], on: date) -> dict[int, Carried]:
    """For accounts billed since that day, how far they had been billed on it: their next bill remembers."""
    since = Bill.objects.live().filter(account_id__in=ids, issued_on__gt=on)
    first = Bill.objects.filter(pk__in=since.values("account_id").annotate(first=Min("pk")).values("first"))
    return {pk: read_facts(inputs).carried for pk, inputs in first.values_list("account_id", "inputs")}


def _figures(account: AccountFacts, days: Period, catalogue: Catalogue, market: Market) -> dict[str, int]:
    site, (usage, metered) = account.site, _usage(account, days, catalogue)
    figures = {"accounts": 1, "metered" if metered else "estimated": usage.wh}
    contracts, meter = catalogue.renewed(account.contracts, days.stop), Meter(usage, site, catalogue.rates)
    try:
        supply = price_supply(site, contracts, account.gas, meter, catalogue, Quotes(market))
    except Held:
        return figures | {"unpriced": 1}
    return figures | {"value": total(supply.lines)}


def _usage(account: AccountFacts, days: Period, catalogue: Catalogue) -> tuple[Usage, bool]:
    """An interval meter's own data if it is whole; otherwise what an estimated bill would take."""
    estimate = estimate_usage(days, account.site, account.carried.cleared)
    if not account.site.interval_meter:
        return estimate, False
    try:
        return interval_usage(days, account.metered_days, account.site, catalogue.rates), True
    except Held:
        return replace(estimate, curve=level_curve(days, estimate.wh)), False
