"""Undoing a bill: a cancelling document, then a new bill.

Each bill builds on the one before (netting, guarantee, discounts), so later ones are cancelled and issued again too.
"""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _
from msgspec import Struct

from revma.billing.basis import current_basis
from revma.billing.corrections import revalue
from revma.billing.issuing import bill_accounts
from revma.billing.models import Basis, Bill, BillLine, Delivery, Hold, LiveBill, PendingCorrection
from revma.billing.numbering import next_numbers
from revma.contracts.accounts import lock_account
from revma.contracts.standing import write_standings
from revma.core.events import record
from revma.core.refusals import Refused
from revma.ledger.actions import expect_reason
from revma.ledger.balances import balances_of
from revma.ledger.posting import NewEntry, post, undoing
from revma.metering.models import IntervalDay
from revma.pricing.facts import Kind
from revma.pricing.money import euros


class Rebilled(Struct, frozen=True):
    cancellations: list[Bill]
    bills: list[Bill]
    hold: Hold | None
    """Why new bills are missing, if they are. They are issued once it is released."""


def cancel_bill(*, bill: Bill, reason: str, on: date) -> list[Bill]:
    """Cancel a bill and those after it, latest first. The account is left as it was before the bill."""
    expect_reason(reason)
    basis = current_basis()
    with transaction.atomic():
        lock_account(account := bill.account)
        if account.customer.erased_on:
            raise Refused(_("The customer's data has been erased, so their bills can no longer be issued again."))
        live = list(account.bills.live().order_by("-pk"))
        if bill not in live:
            raise Refused(_("%(number)s is not a live bill, so it cannot be cancelled.") % {"number": bill.number})
        if on < live[0].issued_on:
            raise Refused(_("The last bill was issued on %(day)s.") % {"day": live[0].issued_on}, field="on")
        count = live.index(bill) + 1
        cancellations = [_cancel(each, reason, on, basis) for each in live[:count]]
        write_standings([(account.pk, bill.facts.carried, live[count].total if count < len(live) else None)])
        PendingCorrection.objects.filter(account=account).delete()
        return cancellations


@transaction.atomic
def cancel_and_rebill(*, bill: Bill, reason: str, on: date) -> Rebilled:
    """Cancel, then bill the same cut-offs again from what is now known: readings, contracts, rates and prices."""
    cancellations, basis = cancel_bill(bill=bill, reason=reason, on=on), current_basis()
    for cancellation in reversed(cancellations):
        bill_accounts([bill.account_id], through=cancellation.cut_off, on=on, basis=basis)
    new = bill.account.bills.filter(pk__gt=cancellations[-1].pk).order_by("pk")
    return Rebilled(cancellations, list(new), Hold.objects.filter(account=bill.account_id).first())


def rebill_estimated_intervals(*, on: date) -> int:
    """Bill again where real data has replaced all the estimates that filled a gap. Says for how many accounts."""
    rebilled = 0
    for pk in list(Bill.objects.live().filter(estimated_intervals=True).order_by("pk").values_list("pk", flat=True)):
        bill = Bill.objects.select_related("account").get(pk=pk)
        days = IntervalDay.objects.filter(supply=bill.account.supply_id, day__range=(bill.first_day, bill.last_day))
        if days.filter(estimated__isnull=False).exists():
            continue
        try:
            cancel_and_rebill(bill=bill, reason=_("Metered data has replaced an estimate."), on=on)
        except Refused:
            continue  # cancelled with an earlier bill, or followed by one issued after this day
        rebilled += 1
    return rebilled


def _cancel(bill: Bill, reason: str, on: date, basis: Basis) -> Bill:
    (number,) = next_numbers(basis, on, 1)
    balance = balances_of([bill.account_id], on)[bill.account_id]
    entry = NewEntry(
        bill.account_id, "cancellation", on, undoing(bill.entry), None, number.number, reason, reverses=bill.entry_id
    )
    copied = {
        field.attname: getattr(bill, field.attname) for field in Bill._meta.concrete_fields if not field.primary_key
    }
    cancellation = Bill.objects.create(
        **copied
        | number._asdict()
        | {"kind": Kind.CANCELLATION, "issued_on": on, "due_on": on, "cancels_id": bill.pk, "reason": reason}
        | {
            "wh": -bill.wh,
            "total": -bill.total,
            "balance_before": balance,
            "entry_id": post([entry])[0],
            "run_id": None,
        }
    )
    lines = list(bill.lines.all())
    for line in lines:
        formula, *remarks = line.explanation.split("; ")
        line.explanation = "; ".join([f"−({formula})", *remarks, f"cancels {bill.number}"])
        line.pk, line.bill, line.amount = None, cancellation, -line.amount
        if (quantity := line.quantity_number) is not None:
            line.quantity = f"{-quantity:f}"
    BillLine.objects.bulk_create(lines)
    LiveBill.objects.filter(bill=bill).delete()
    revalue([(each.number, each.charged, each.before) for each in bill.facts.corrections])
    Delivery.objects.create(bill=cancellation, email=bill.account.email)
    record(
        "bill.cancelled",
        bill.account_id,
        on,
        bill=bill.number,
        by=number.number,
        total=euros(-bill.total),
        reason=reason,
    )
    return cancellation
