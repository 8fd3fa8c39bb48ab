"""What a customer is told of a tariff before signing."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _
from msgspec import Struct

from revma.contracts.catalogue import current_catalogue
from revma.contracts.models import TariffVersion
from revma.contracts.notices import long_date
from revma.contracts.summary import localized
from revma.core.refusals import Refused
from revma.documents.figures import money, number
from revma.insight.sheets.examples import EXAMPLE_KWH, DynamicPrices, Example, TableRow, dynamic_prices, price_table
from revma.insight.sheets.paper import Section, typeset
from revma.insight.sheets.terms import key_in_words, scope_of, terms_in_words
from revma.market.days import HIGHEST_PRICE, LOWEST_PRICE
from revma.market.prices import market_on
from revma.pricing.money import CENT
from revma.pricing.tariff import Tariff


class Sheet(Struct, frozen=True):
    """Its words are in the language that was active."""

    tariff: str
    name: str
    colour: str
    on: date
    terms: list[tuple[str, str]]
    columns: list[str]
    """What each price in a row of the table is for."""
    table: list[TableRow]
    table_notes: list[str]
    dynamic: DynamicPrices | None
    assumed: tuple[str, ...]
    """The terms whose values nobody has confirmed. Staff are warned of them; the customer's PDF does not say."""


def precontract_sheet(*, tariff: str, on: date, expected_tea: Decimal | None = None) -> Sheet:
    """For the version on sale that day, or the first if none is yet. `expected_tea` is in €/MWh."""
    catalogue = current_catalogue()
    if tariff not in catalogue.tariffs:
        message = _("There is no tariff “%(code)s”. Choose one of: %(known)s.")
        raise Refused(message % {"code": tariff, "known": ", ".join(sorted(catalogue.tariffs))}, field="tariff")
    if expected_tea is not None:
        if not (expected_tea.is_finite() and LOWEST_PRICE <= expected_tea <= HIGHEST_PRICE) or expected_tea % CENT:
            raise Refused(_("Give the expected ΤΕΑ in €/MWh, like 105.50."), field="expected_tea")
        expected_tea = expected_tea.quantize(CENT)
    terms = catalogue.signed_version(tariff, on)
    confirmed = TariffVersion.objects.filter(tariff=tariff, valid_from=terms.valid_from, confirmed=True).exists()
    return Sheet(
        tariff=tariff,
        name=terms.name,
        colour=terms.colour,
        on=on,
        terms=list(terms_in_words(terms, catalogue)),
        columns=[scope_of(terms, formula) for formula in terms.energy],
        table=price_table(terms),
        table_notes=list(_table_notes(terms)),
        dynamic=dynamic_prices(terms, on, market_on(on), expected_tea) if terms.hourly else None,
        assumed=() if confirmed else tuple(dict.fromkeys(map(key_in_words, terms.assumed))),
    )


def _table_notes(tariff: Tariff) -> Iterator[str]:
    yield _("In €/kWh, before discounts and VAT. The table gives examples; the formula also applies beyond it.")
    yield from dict.fromkeys(localized(note) for formula in tariff.energy for note in formula.table_notes())


def precontract_pdf(sheet: Sheet) -> bytes:
    sections = [Section(_("Terms"), facts=sheet.terms)]
    if sheet.table:
        rows = [[number(each) for each in (row.tea, *row.prices)] for row in sheet.table]
        title, header = _("The price of energy at each ΤΕΑ"), ["ΤΕΑ", *sheet.columns]
        abreast = 2 if len(header) < 5 else 1
        sections.append(Section(title, header=header, rows=rows, notes=[" ".join(sheet.table_notes)], abreast=abreast))
    if sheet.dynamic:
        sections.append(_dynamic_section(sheet.dynamic))
    notes = [
        _(
            "Regulated charges, taxes, municipal charges and the ΕΡΤ fee are added to these prices. "
            "They are the same with every supplier."
        ),
        _("This sheet was made on %(day)s.") % {"day": long_date(sheet.on)},
    ]
    sections.append(Section(_("Also note"), notes=[" ".join(notes)]))
    return typeset(_("Pre-contract information"), sheet.name, sections, sheet.colour)


def _dynamic_section(prices: DynamicPrices) -> Section:
    rows, notes = [], []
    spans = [(_("Since November 2020"), prices.ever), (_("Last month"), prices.last_month)]
    for name, span in [*spans, (_("Last year"), prices.last_year)]:
        if not span:
            notes.append(_("%(span)s: no prices are on record.") % {"span": name})
            continue
        facts = {"span": name, "first": long_date(span.first_day), "last": long_date(span.last_day)}
        if span.days < span.asked.days:
            text = _("%(span)s: prices are on record for only %(days)s days, from %(first)s to %(last)s.")
            notes.append(text % (facts | {"days": number(span.days)}))
        days = f"{span.first_day:%d/%m/%Y} – {span.last_day:%d/%m/%Y}"
        if span is prices.ever and span.first_day > span.asked.start:
            facts["span"] = _("All prices on record")
        rows.append([_("%(span)s, lowest") % facts, days, *_cells(span.lowest)])
        rows.append([_("%(span)s, highest") % facts, days, *_cells(span.highest)])
    if prices.expected:
        rows.append([_("Expected mean"), "", *_cells(prices.expected)])
    if basis := prices.expected_from:
        text = _("The expected mean assumes that ΤΕΑ stays at its mean from %(first)s to %(last)s.")
        notes.append(text % {"first": long_date(basis.first_day), "last": long_date(basis.last_day)})
    text = _("The monthly cost is the fixed charge and %(kwh)s kWh, all at that price, before discounts and VAT.")
    header = ["", _("Days"), "ΤΕΑ\n(€/kWh)", _("Final price") + "\n(€/kWh)", _("Monthly cost")]
    notes.append(text % {"kwh": EXAMPLE_KWH})
    return Section(_("What the hourly price has been"), header=header, rows=rows, notes=notes, numbers_from=2)


def _cells(example: Example) -> list[str]:
    return [number(example.tea), number(example.price), money(example.monthly_cost)]
