"""The words and figures of `layouts/2/bill.typ`. Bills were sent like this, so it must print the same for ever."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import ngettext, pgettext

from revma.billing.models import Bill, BillLine
from revma.billing.wording import without_double_minus
from revma.documents.charges import groups_of
from revma.documents.daily import daily_detail
from revma.documents.disclosures import contacts_of, fuel_mix_of, rights
from revma.documents.figures import amount, energy, in_fours, money, number, one_line, short_date, span
from revma.documents.history import Use, chart_of, points_until, use_a_year_before, use_until
from revma.documents.hours import is_dynamic
from revma.documents.letterhead import letterhead_of, office_name
from revma.documents.payment import paid_by_group, payment_of, qr_code
from revma.documents.price import final_price
from revma.documents.readings import readings_of
from revma.documents.remarks import balance_of, notes_of, tariffs_of, title_of
from revma.pricing.facts import Kind
from revma.pricing.lines import Code
from revma.pricing.money import divide

_NETTING = (Code.ESTIMATE_SUPPLY, Code.ESTIMATE_REGULATED)
_ABOUT_THE_SAME = 2
"""In percent. Last year's figure is shared out from bills of other periods, so it is not exact."""


def contents(bill: Bill) -> dict[str, Any]:
    lines, cancelling = list(bill.lines.all()), bool(bill.cancels_id)
    before, after = balance_of(bill)
    return {
        "supplier": letterhead_of(bill.stationery),
        "title": title_of(bill),
        "number": bill.number,
        "issued": _("No. %(number)s, issued on %(day)s") % {"number": bill.number, "day": short_date(bill.issued_on)},
        "name": one_line(bill.customer_name),
        "address": one_line(bill.postal_address),
        "supply": _supply(bill),
        "tariffs": tariffs_of(bill),
        "contract": _contract(bill, lines),
        "payment": _payment(bill),
        "notes": notes_of(bill, [line for line in lines if line.code not in _NETTING]),  # `netted` tells of those
        "groups": groups_of(bill, lines, without_double_minus),
        "netted": _netted(lines) if not cancelling else "",
        "total": amount(bill.total),
        "balance": [before, (_("Balance of this supply"), after[1]) if paid_by_group(bill) else after],
        "disputed": (_("Disputed, not asked for here"), amount(-held)) if (held := bill.particulars.disputed) else (),
        "contacts": contacts_of(bill),
        "use": None if cancelling or not bill.period else _use(bill),
        "price": None if cancelling or not bill.period else _price(bill, lines),
        "readings": None if cancelling else readings_of(bill),
        "daily": daily_detail(bill) if is_dynamic(bill) and not cancelling else None,
        "mix": None if cancelling else fuel_mix_of(bill),
        "rights": rights(),
        "words": {
            "tariff": _("Tariff"),
            "summary": _("At a glance, in €"),
            "total": _("Total of this document") if cancelling else _("Total of this bill"),
            "readings": _("Your meter"),
            "charges": _("How each amount arises, in €"),
            "page": _("page"),
            "glossary": _(
                "ΤΕΑ: the day-ahead market's clearing price. ΕΤΜΕΑΡ funds renewable energy. "
                "ΥΚΩ funds the islands' supply and social tariffs."
            ),
        },
    }


def _filled(*rows: tuple[str, str]) -> list[tuple[str, str]]:
    return [(name, one_line(value)) for name, value in rows if value]


def _supply(bill: Bill) -> list[tuple[str, str]]:
    period = bill.period
    days = ngettext("%(count)s day", "%(count)s days", period.days) % {"count": period.days}
    return _filled(
        (_("Supply number"), bill.supply),
        (_("Supply address"), bill.address),
        (_("Meter number"), bill.particulars.meter_number),
        (_("Tax number (ΑΦΜ)"), bill.tax_id),
        (_("Tax office (ΔΟΥ)"), office_name(bill.particulars.tax_office)),
        (_("Period"), f"{span(period)} ({days})" if period else ""),
    )


def _contract(bill: Bill, lines: Sequence[BillLine]) -> list[tuple[str, str]]:
    facts = bill.facts
    if bill.cancels_id:
        return []
    if bill.kind == Kind.FINAL:
        end = _("Last day of supply"), short_date(bill.last_day)
    else:
        term = next((each.period for each in facts.contracts if bill.last_day in each.period), None)
        end = _("Contract ends"), short_date(term.last_day) if term and term.stop < date.max else _("no end date")
    moved = sum(line.amount for line in lines if line.code in (Code.GUARANTEE, Code.GUARANTEE_REFUND))
    points = points_until(bill)
    return _filled(
        end,
        (pgettext("on a bill", "Connection"), f"{facts.site.category}, {number(facts.site.kva.normalize())} kVA"),
        (pgettext("on a bill", "Guarantee held"), money(facts.carried.guarantee_held + moved)),
        (_("ELIN UP points earned"), number(points) if points else ""),
    )


def _payment(bill: Bill) -> dict[str, Any]:
    payment, code = payment_of(bill), bill.payment_code
    debited = bill.facts.conduct.mandate and bill.total > 0
    if paid_by_group(bill):
        how, due = _("Paid with your group"), _("Due on")
    elif not payment.due_on:
        how, due = "", ""
    elif debited:
        how, due = _("Paid by direct debit"), _("Due on")
    else:
        how, due = _("How to pay"), _("Pay by")
    if payment.due_on and bill.facts.reissue and bill.due_on <= bill.issued_on:
        payment = payment._replace(note=payment.note + " " + _("It keeps the due date of the bill that it replaces."))
    return payment._asdict() | {
        "how": how,
        # What is left from earlier bills is due on their dates, not on this one's.
        "due": (due, short_date(bill.due_on)) if due and bill.total > 0 else None,
        "code": (_("Payment code (RF)"), in_fours(code)) if payment.due_on else None,
        # A code to scan beside a direct debit would invite paying twice.
        "qr": qr_code(code) if payment.due_on and (not debited or bill.balance_before > 0) else None,
    }


def _netted(lines: Sequence[BillLine]) -> str:
    netted = -sum(line.amount for line in lines if line.code in _NETTING)
    message = _("After taking off %(amount)s, and its VAT, that estimated bills had charged.")
    return message % {"amount": money(netted)} if netted > 0 else ""


def _use(bill: Bill) -> dict[str, Any]:
    uses, now = use_until(bill), Use(bill.period, bill.wh, bill.kind == Kind.ESTIMATED)
    before = use_a_year_before(bill, uses)
    compared = (
        [(pgettext("on a bill", "This year"), now), (pgettext("on a bill", "Last year"), before)] if before else []
    )
    longest = max(now.wh, before.wh if before else 0) or 1
    return {
        "title": _("Your estimated use") if now.estimated else _("Your use"),
        "figure": _kwh(now.wh),
        "comparison": _comparison(now, before),
        "bars": [
            {"label": label, "value": _kwh(use.wh), "length": round(use.wh / longest, 3), "estimated": use.estimated}
            for label, use in compared
        ],
        "chart": chart_of(bill, uses),
    }


def _kwh(wh: int) -> str:
    return number(divide(wh, 1000)) if wh >= 10_000 else energy(wh)


def _comparison(now: Use, before: Use | None) -> str:
    if not before:
        return _("We have no bills to compare for the same days last year.")
    if now.estimated or before.estimated:
        return _("Against the same days last year. A pale bar is an estimate.")
    if not before.wh:
        return _("You used none on the same days last year.")
    change = divide((now.wh - before.wh) * 100, before.wh)
    if abs(change) < _ABOUT_THE_SAME:
        return _("About the same as on these days last year.")
    if change > 0:
        return _("%(percent)s more than on these days last year.") % {"percent": f"{number(change)}%"}
    return _("%(percent)s less than on these days last year.") % {"percent": f"{number(-change)}%"}


def _price(bill: Bill, lines: Sequence[BillLine]) -> dict[str, str]:
    title = _("Your final price")
    if not (price := final_price(bill, lines)):
        return {"title": title, "figure": "", "note": _("With no use, there is no price per kWh."), "working": ""}
    if bill.kind == Kind.ESTIMATED:
        includes = _(
            "An estimate. It includes energy, the fixed charge, discounts, regulated charges and VAT. "
            "Excise duty and the special fee come with the clearing bill."
        )
    else:
        includes = _("It includes this period's energy, fixed charge, discounts, regulated charges and taxes.")
    parts = {name: amount(getattr(price, name)) for name in ("supply", "regulated", "taxes")}
    working = _(
        "Final price: (supply %(supply)s + regulated %(regulated)s + taxes %(taxes)s) / %(kwh)s kWh = %(price)s €/kWh. "
        "These are this period's own charges, before anything that settles or corrects an earlier bill."
    )
    return {
        "title": title,
        "figure": number(price.per_kwh),
        "unit": "€/kWh *" if bill.provisional else "€/kWh",
        "note": includes + " " + _("It leaves out ΕΡΤ, municipal charges and the guarantee."),
        "working": working % (parts | {"kwh": energy(price.wh), "price": number(price.per_kwh)}),
    }
