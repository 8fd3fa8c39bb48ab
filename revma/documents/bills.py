"""A bill as a PDF. Every word and figure is settled here; `layouts/bill.typ` only places them."""

from typing import Any

from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import ngettext, pgettext

from revma.billing.basis import catalogue_in
from revma.billing.holds import offers_instalments
from revma.billing.models import Bill
from revma.documents.charges import groups_of
from revma.documents.daily import daily_detail
from revma.documents.figures import amount, in_fours, money, number, one_line, short_date, span
from revma.documents.history import chart_of, points_until
from revma.documents.hours import is_dynamic
from revma.documents.letterhead import letterhead
from revma.documents.payment import payment_of, qr_code
from revma.documents.readings import readings_of
from revma.documents.typesetting import LAYOUTS, render
from revma.pricing.facts import Kind
from revma.pricing.lines import Code
from revma.pricing.tariff import Tariff


def bill_pdf(bill: Bill, language: str | None = None) -> bytes:
    """In the account's language unless another is named. A bill and a language always give the same bytes."""
    return render(LAYOUTS / "one-bill.typ", bill_data(bill, language))


def title_of(bill: Bill) -> str:
    return {
        Kind.ESTIMATED: _("Estimated electricity bill"),
        Kind.CLEARING: _("Clearing electricity bill"),
        Kind.FINAL: _("Final electricity bill"),
        Kind.CANCELLATION: _("Cancellation of an electricity bill"),
    }[Kind(bill.kind)]


def bill_data(bill: Bill, language: str | None = None) -> dict[str, Any]:
    language = "en" if (language or bill.account.language).startswith("en") else "el"
    with translation.override(language):
        lines, payment, cancelling = list(bill.lines.all()), payment_of(bill), bool(bill.cancels_id)
        groups, points = groups_of(bill, lines), 0 if cancelling else points_until(bill)
        return {
            "language": language,
            "supplier": letterhead(bill.basis.supplier),
            "title": title_of(bill),
            "number": bill.number,
            "issued": _("No. %(number)s, issued on %(day)s")
            % {"number": bill.number, "day": short_date(bill.issued_on)},
            "name": one_line(bill.customer_name),
            "address": one_line(bill.address),
            "facts": _facts(bill, points),
            "tariffs": [_tariff(tariff) for tariff in _tariffs(bill)],
            "payment": payment._asdict(),
            "code": {"text": in_fours(bill.payment_code), "qr": qr_code(bill.payment_code)} if payment.due_on else None,
            "notes": _notes(bill, {line.code for line in lines}, any(line.provisional for line in lines)),
            "total": amount(bill.total),
            "balance": _balance(bill),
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


def _tariffs(bill: Bill) -> list[Tariff]:
    """Each that priced some of its days, as it last stood on them."""
    catalogue, period = catalogue_in(bill.basis), bill.period
    used = {
        contract.tariff: catalogue.version_for(contract, days.last_day)
        for contract in bill.facts.contracts
        if (days := contract.period & period)
    }
    return list(used.values()) or [catalogue.signed_version(bill.tariff, bill.last_day)]


def _tariff(tariff: Tariff) -> dict[str, str]:
    colours = {
        "blue": pgettext("colour of a tariff", "blue: fixed"),
        "green": pgettext("colour of a tariff", "green: special"),
        "yellow": pgettext("colour of a tariff", "yellow: floating"),
        "orange": pgettext("colour of a tariff", "orange: dynamic"),
    }
    colour = colours[tariff.colour].replace(" ", "\N{NO-BREAK SPACE}")
    return {"colour": tariff.colour, "name": f"{one_line(tariff.name)} ({colour})"}


def _balance(bill: Bill) -> list[tuple[str, str]]:
    before, after = bill.balance_before, bill.balance_before + bill.total
    return [
        (_("Previous balance in your favour") if before < 0 else _("Previous balance"), amount(before)),
        (payment_of(bill).heading, amount(after)),
    ]


def _reissue_notes(bill: Bill) -> list[str]:
    if not (reissue := bill.facts.reissue):
        return []
    message = _("This bill takes the place of %(numbers)s. What you have paid for that counts for this one.")
    notes = [message % {"numbers": ", ".join(reissue.numbers)}]
    if len(asked := [(day, part) for day, part in reissue.asked if part > 0]) > 1:
        parts = (_("%(amount)s by %(day)s") % {"amount": money(part), "day": short_date(day)} for day, part in asked)
        notes.append(_("What had already been asked keeps its due date: %(parts)s.") % {"parts": ", ".join(parts)})
    return notes


def _notes(bill: Bill, codes: set[str], provisional: bool) -> list[str]:
    if bill.cancels:
        facts = {"number": bill.cancels.number, "day": short_date(bill.cancels.issued_on)}
        return [
            _("This document cancels bill %(number)s of %(day)s in full. Do not pay that bill.") % facts,
            _("Reason: %(reason)s") % {"reason": one_line(bill.reason)},
        ]
    notes = _reissue_notes(bill)
    if any(each.differences for each in bill.facts.corrections):
        notes.append(
            _("Lines that name an earlier bill put it right, for something that we learnt after it was issued.")
        )
    if offers_instalments(bill):
        notes.append(_("Because that adds a large sum, you may pay this bill in instalments. Ask us before it is due."))
    if bill.kind == Kind.ESTIMATED:
        notes.append(_("Your use is estimated. A clearing bill will settle the difference once the meter is read."))
    if codes & {Code.ESTIMATE_SUPPLY, Code.ESTIMATE_REGULATED}:
        notes.append(_("What estimated bills charged for energy in this period is taken off below."))
    if not bill.period:
        notes.append(_("All your use has already been billed. This bill only closes the account."))
    if provisional or bill.provisional:
        if bill.kind == Kind.FINAL:
            notes.append(_("* The month's ΤΕΑ was not yet known, so that of the month before was used."))
        else:
            notes.append(_("* Provisional price: the month's ΤΕΑ was not yet known. A later bill will correct it."))
    if bill.estimated_intervals:
        notes.append(_("Some intervals are estimates. If their metered values arrive, this bill will be issued again."))
    return notes
