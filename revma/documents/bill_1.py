"""The words and figures of `layouts/1/bill.typ`. Bills were sent like this, so it must print the same for ever."""

from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from revma.billing.models import Bill
from revma.documents.charges import groups_of
from revma.documents.daily import daily_detail
from revma.documents.figures import amount, in_fours, number, one_line, short_date, span
from revma.documents.history import chart_of, points_until
from revma.documents.hours import is_dynamic
from revma.documents.letterhead import letterhead_of
from revma.documents.payment import payment_of, qr_code
from revma.documents.readings import readings_of
from revma.documents.remarks import balance_of, notes_of, tariffs_of, title_of


def contents(bill: Bill) -> dict[str, Any]:
    lines, payment, cancelling = list(bill.lines.all()), payment_of(bill), bool(bill.cancels_id)
    groups, points = groups_of(bill, lines), 0 if cancelling else points_until(bill)
    return {
        "supplier": letterhead_of(bill.stationery),
        "title": title_of(bill),
        "number": bill.number,
        "issued": _("No. %(number)s, issued on %(day)s") % {"number": bill.number, "day": short_date(bill.issued_on)},
        "name": one_line(bill.customer_name),
        "address": one_line(bill.address),
        "facts": _facts(bill, points),
        "tariffs": tariffs_of(bill),
        "payment": payment._asdict(),
        "code": {"text": in_fours(bill.payment_code), "qr": qr_code(bill.payment_code)} if payment.due_on else None,
        "notes": notes_of(bill, lines),
        "total": amount(bill.total),
        "balance": balance_of(bill),
        "chart": None if cancelling else chart_of(bill),
        "readings": None if cancelling else readings_of(bill),
        "groups": groups,
        "daily": daily_detail(bill) if is_dynamic(bill) and not cancelling else None,
        "words": {
            "tariff": _("Tariff"),
            "due": _("Pay by"),
            "code": _("Payment code (RF)"),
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


def _facts(bill: Bill, points: int) -> list[tuple[str, str]]:
    site, period = bill.facts.site, bill.period
    days = ngettext("%(count)s day", "%(count)s days", period.days) % {"count": period.days}
    rows = [
        (_("Supply number"), bill.supply),
        (_("Tax number (ΑΦΜ)"), bill.tax_id),
        (_("Period"), f"{span(period)} ({days})") if period else (_("Last day of supply"), short_date(bill.last_day)),
        (_("Connection"), f"{site.category}, {number(site.kva.normalize())} kVA"),
        (_("ELIN UP points earned"), number(points) if points else ""),
    ]
    return [(name, value) for name, value in rows if value]
