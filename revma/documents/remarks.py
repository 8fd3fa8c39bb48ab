"""What every layout says of a bill: its title, its tariffs, the balance, and notes on what is unusual about it."""

from collections.abc import Sequence

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from revma.billing.basis import catalogue_in
from revma.billing.holds import offers_instalments
from revma.billing.models import Bill, BillLine
from revma.documents.figures import amount, money, one_line, short_date
from revma.documents.payment import payment_of
from revma.pricing.facts import Kind
from revma.pricing.lines import Code
from revma.pricing.tariff import Tariff


def title_of(bill: Bill) -> str:
    return {
        Kind.ESTIMATED: _("Estimated electricity bill"),
        Kind.CLEARING: _("Clearing electricity bill"),
        Kind.FINAL: _("Final electricity bill"),
        Kind.CANCELLATION: _("Cancellation of an electricity bill"),
    }[Kind(bill.kind)]


def tariffs_of(bill: Bill) -> list[dict[str, str]]:
    """Each that priced some of its days, as it last stood on them."""
    catalogue, period = catalogue_in(bill.basis), bill.period
    used = {
        contract.tariff: catalogue.version_for(contract, days.last_day)
        for contract in bill.facts.contracts
        if (days := contract.period & period)
    }
    return list(map(_tariff, used.values() or [catalogue.signed_version(bill.tariff, bill.last_day)]))


def _tariff(tariff: Tariff) -> dict[str, str]:
    colours = {
        "blue": pgettext("colour of a tariff", "blue: fixed"),
        "green": pgettext("colour of a tariff", "green: special"),
        "yellow": pgettext("colour of a tariff", "yellow: floating"),
        "orange": pgettext("colour of a tariff", "orange: dynamic"),
    }
    colour = colours[tariff.colour].replace(" ", "\N{NO-BREAK SPACE}")
    return {"colour": tariff.colour, "name": f"{one_line(tariff.name)} ({colour})"}


def balance_of(bill: Bill) -> list[tuple[str, str]]:
    before, after = bill.balance_before, bill.balance_before + bill.total - bill.particulars.disputed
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


def notes_of(bill: Bill, lines: Sequence[BillLine]) -> list[str]:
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
    if {line.code for line in lines} & {Code.ESTIMATE_SUPPLY, Code.ESTIMATE_REGULATED}:
        notes.append(_("What estimated bills charged for energy in this period is taken off below."))
    if not bill.period:
        notes.append(_("All your use has already been billed. This bill only closes the account."))
    if bill.provisional or any(line.provisional for line in lines):
        if bill.kind == Kind.FINAL:
            notes.append(_("* The month's ΤΕΑ was not yet known, so that of the month before was used."))
        else:
            notes.append(_("* Provisional price: the month's ΤΕΑ was not yet known. A later bill will correct it."))
    if bill.estimated_intervals:
        notes.append(_("Some intervals are estimates. If their metered values arrive, this bill will be issued again."))
    return notes
