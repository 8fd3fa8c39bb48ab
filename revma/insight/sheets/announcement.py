"""A month's prices with their working: the Special Tariff's before the month, the indexed tariffs' after it."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.utils.formats import date_format
from django.utils.translation import gettext as _
from msgspec import Struct

from revma.contracts.catalogue import current_catalogue
from revma.contracts.models import Contract
from revma.contracts.notices import long_date
from revma.contracts.summary import localized
from revma.documents.figures import number
from revma.insight.sheets.examples import extremes
from revma.insight.sheets.paper import Section, typeset
from revma.insight.sheets.terms import scope_of
from revma.insight.wording import reason_of
from revma.market.prices import market_on
from revma.pricing import catalogue as priced
from revma.pricing.formulas import Formula, term
from revma.pricing.holds import Held
from revma.pricing.period import Period
from revma.pricing.quotes import Index, Market, Quotes
from revma.pricing.tariff import Tariff


class Price(Struct, frozen=True):
    scope: str
    per_kwh: Decimal
    working: str


class TariffPrices(Struct, frozen=True):
    tariff: str
    name: str
    colour: str
    valid_from: date
    first_day: date
    last_day: date
    locked: bool
    """An earlier version, which some contracts keep under their price lock."""
    fixed_per_30_days: Decimal
    prices: list[Price]
    notes: list[str]
    waiting: str
    """Why its prices cannot be announced yet. A provisional price is never announced."""


class Announcement(Struct, frozen=True):
    month: date
    on: date
    tariffs: list[TariffPrices]


def announce_prices(*, month: date, on: date) -> Announcement:
    """What is known on a day of a month's prices, in the active language."""
    days, catalogue, market = Period.month_of(month), current_catalogue(), market_on(on)
    tariffs = []
    for _code, versions in sorted(catalogue.tariffs.items()):
        for version, until in zip(versions, [*(each.valid_from for each in versions[1:]), date.max], strict=True):
            if part := days & Period(version.valid_from, until):
                tariffs.append(_prices_of(version, part, False, market, on))
            if part := days & Period(until, _locked_until(version, until, catalogue)):
                tariffs.append(_prices_of(version, part, True, market, on))
    return Announcement(days.start, on, tariffs)


def _locked_until(version: Tariff, replaced_on: date, catalogue: priced.Catalogue) -> date:
    """When the last price lock on a replaced version ends."""
    if not version.price_lock or replaced_on == date.max:
        return date.min
    contracts = Contract.objects.filter(tariff=version.code, start__isnull=False, signed__lt=replaced_on)
    ends = [date.min]
    for signed, start in contracts.values_list("signed", "start").distinct():
        if start and catalogue.signed_version(version.code, signed) is version:
            ends.append(catalogue.locked_until(priced.Contract(version.code, signed, Period(start, date.max))))
    return max(ends)


def _prices_of(tariff: Tariff, days: Period, locked: bool, market: Market, on: date) -> TariffPrices:
    indexed = {formula.index_of_use for formula in tariff.energy} - {None}
    prices, notes, waiting = [], [], ""
    if indexed and on < Period.month_of(days.start).stop:
        waiting = _("It is announced after the month.")
    else:
        quotes = Quotes(market)
        try:
            prices = [price for formula in tariff.energy for price in _prices(tariff, formula, days, quotes)]
        except Held as hold:
            waiting = reason_of(hold)
        if unknown := [quote.period.start for quote in quotes.used if quote.provisional]:
            prices, waiting = [], _("The ΤΕΑ of %(month)s is not known yet.") % {"month": f"{unknown[0]:%m/%Y}"}
    if prices and indexed & {Index.PERIOD_MEAN, Index.WEIGHTED}:
        notes.append(_("This is the price of a bill for exactly these days. Any other bill takes the mean of its own."))
    identity = (tariff.code, tariff.name, tariff.colour, tariff.valid_from, days.start, days.last_day, locked)
    return TariffPrices(*identity, tariff.fixed_per_30_days, prices, notes, waiting)


def _prices(tariff: Tariff, formula: Formula, days: Period, quotes: Quotes) -> Iterator[Price]:
    if not formula.hourly:
        price = formula.quote(quotes, days)
        yield Price(scope_of(tariff, formula), price.per_kwh, localized(price.working))
        return
    quotes.hourly(days)  # a single missing hour holds the announcement back
    span = extremes(tariff, days, quotes.market)
    assert span
    for scope, each in (
        (_("Cheapest hour"), span.lowest),
        (_("Mean hour"), span.mean),
        (_("Dearest hour"), span.highest),
    ):
        yield Price(scope, each.price, localized(formula.words().replace("ΤΕΑ", term(each.tea))))


def sections_of(announcement: Announcement) -> Iterator[Section]:
    for each in announcement.tariffs:
        title, notes = each.name, each.notes
        if Period.inclusive(each.first_day, each.last_day) != Period.month_of(announcement.month):
            title += f", {each.first_day:%d/%m} – {each.last_day:%d/%m}"
        if each.locked:
            text = _("For contracts that keep the prices of %(day)s under a price lock.")
            notes = [text % {"day": long_date(each.valid_from)}, *notes]
        facts = [(_("Fixed charge"), _("%(amount)s € per 30 days") % {"amount": number(each.fixed_per_30_days)})]
        facts += [(price.scope, f"{number(price.per_kwh)} €/kWh = {price.working}") for price in each.prices]
        if each.waiting:
            facts.append((_("Energy"), each.waiting))
        yield Section(title, facts=facts, notes=notes, colour=each.colour)


def announcement_pdf(announcement: Announcement) -> bytes:
    note = _("Announced on %(day)s. Prices are before discounts, regulated charges and VAT.")
    closing = Section(_("Also note"), notes=[note % {"day": long_date(announcement.on)}])
    month = date_format(announcement.month, "F Y")
    return typeset(_("Price announcement"), month, [*sections_of(announcement), closing])
