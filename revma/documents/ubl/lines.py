"""A document's share of its bill's lines, and what they add up to."""

from collections.abc import Sequence
from decimal import Decimal

from django.utils.translation import gettext as _

from revma.billing.models import BillLine
from revma.billing.wording import line_explanation, line_label
from revma.documents.mydata.documents import Document
from revma.documents.ubl.elements import Node, basic, days, group, in_euros, named
from revma.pricing.lines import Code
from revma.pricing.money import cents, euros, plain
from revma.pricing.period import Period

_PIECE = "C62"
_BY_THE_DAY = frozenset({Code.FIXED, Code.ERT, Code.DT, Code.DF, Code.TAP, Code.TTA})
_UNITS = {" kWh": "KWH", " kVA": "KVA", " kW ": "KWT"}


def share_of(document: Document, documents: Sequence[Document], lines: Sequence[BillLine]) -> list[BillLine]:
    """Of two documents, the second has the lines of its own rows and the first all others. VAT is no line in UBL."""
    second = {code for each in documents[1:] for row in each.invoice.rows for code in row.codes.lines}
    first = document is documents[0]
    return [line for line in lines if line.code != Code.VAT and (line.code in second) != first]


def period_of(line: BillLine) -> Period:
    return Period.inclusive(line.first_day, line.last_day)


def totals(document: Document, lines: Sequence[BillLine]) -> tuple[Node, Node]:
    subtotals = (
        group(
            "TaxSubtotal",
            in_euros("TaxableAmount", sum(amounts)),
            in_euros("TaxAmount", document.vat if percent else 0),
            _category("TaxCategory", percent, _("Sums collected for others, guarantees and rounding bear no VAT.")),
        )
        for percent in sorted({_percent(document, line) for line in lines}, reverse=True)
        for amounts in [[_amount(document, line) for line in lines if _percent(document, line) == percent]]
    )
    net = document.gross - document.vat
    return (
        group("TaxTotal", in_euros("TaxAmount", document.vat), *subtotals),
        group(
            "LegalMonetaryTotal",
            in_euros("LineExtensionAmount", net),
            in_euros("TaxExclusiveAmount", net),
            in_euros("TaxInclusiveAmount", document.gross),
            in_euros("PayableAmount", document.gross),
        ),
    )


def line_element(document: Document, place: int, line: BillLine, cpv: str) -> Node:
    amount, (quantity, unit, price, per) = _amount(document, line), _measure(line)
    label = line_label(line)
    return group(
        "CreditNoteLine" if document.credit else "InvoiceLine",
        basic("ID", place),
        # No price may be negative, so the quantity bears the sign.
        basic(
            "CreditedQuantity" if document.credit else "InvoicedQuantity",
            f"{-quantity if amount < 0 else quantity:f}",
            unitCode=unit,
        ),
        in_euros("LineExtensionAmount", amount),
        days(period_of(line)),
        group(
            "Item",
            basic("Description", line_explanation(line)),
            basic("Name", f"{label} ({_('provisional')})" if line.provisional else label),
            named("SellersItemIdentification", line.code),
            group("CommodityClassification", basic("ItemClassificationCode", cpv, listID="STI")),
            _category("ClassifiedTaxCategory", _percent(document, line)),
        ),
        group(
            "Price",
            basic("PriceAmount", f"{price:f}", currencyID="EUR"),
            basic("BaseQuantity", per and f"{per:f}", unitCode=unit),
        ),
    )


def _measure(line: BillLine) -> tuple[Decimal, str, Decimal, Decimal | None]:
    """Quantity, unit, price, and the quantity that the price is for if that is not one.

    The rules multiply them out. Where a line's own price would miss, as a monthly one does, it is so much for so many.
    """
    quantity, amount = abs(line.quantity_number or Decimal()), abs(line.amount)
    formula = line.explanation.partition(";")[0]
    unit = "DAY" if line.code in _BY_THE_DAY else next((code for word, code in _UNITS.items() if word in formula), "")
    if not (quantity and unit):
        return Decimal(1), _PIECE, euros(amount), None
    if line.unit_price and cents(quantity * (price := abs(Decimal(line.unit_price)))) == amount:
        return quantity, unit, price, None
    return quantity, unit, euros(amount), quantity


def _amount(document: Document, line: BillLine) -> int:
    return -line.amount if document.credit else line.amount


def _percent(document: Document, line: BillLine) -> Decimal:
    return document.vat_percent if Code(line.code).vat_part else Decimal()


def _category(name: str, percent: Decimal, why_none: str = "") -> Node:
    """What is outside VAT goes as exempt: the rules let category O share a document with no other."""
    return group(
        name,
        basic("ID", "S" if percent else "E"),
        basic("Percent", plain(percent)),
        None if percent else basic("TaxExemptionReason", why_none),
        named("TaxScheme", "VAT"),
    )
