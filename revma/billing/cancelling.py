"""Undoing a bill: a cancelling document, then a new bill.

Each bill builds on the one before (netting, guarantee, discounts), so later ones are cancelled and issued again too.
"""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l
from msgspec import Struct
from msgspec.structs import replace

from revma.billing.basis import current_basis
from revma.billing.corrections import revalue
from revma.billing.issuing import reissue_cancelled
from revma.billing.models import Bill, BillLine, Delivery, Hold, LiveBill, PendingCorrection, PriceList
from revma.billing.numbering import next_numbers
from revma.billing.storing import ISSUED
from revma.contracts.accounts import lock_account
from revma.contracts.history import follow_cancellation
from revma.contracts.late import rebill_alert
from revma.contracts.models import Account
from revma.contracts.standing import read_carried, read_settled, write_standings
from revma.core.alerts import clear_alert
from revma.core.arguments import BusinessDay, Reason
from revma.core.declaring import action
from revma.core.events import record
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.ledger.actions import expect_reason
from revma.ledger.balances import balances_of, guarantees_of
from revma.ledger.models import Succession
from revma.ledger.posting import NewEntry, post, undoing
from revma.metering.models import IntervalDay
from revma.pricing.carried import settled_before
from revma.pricing.facts import Kind
from revma.pricing.money import euros
from revma.pricing.words import negated, say


class Rebilled(Struct, frozen=True):
    cancellations: list[Bill]
    bills: list[Bill]
    hold: Hold | None
    """Why new bills are missing, if they are. They are issued once it is released."""

    @property
    def warnings(self) -> list[str]:
        return [_("The account is held. %(reason)s") % {"reason": self.hold.reason}] if self.hold else []


@action(
    _l("Cancel without rebilling"),
    Role.OPERATOR,
    Scope.BILLING,
    "bills/{bill}/cancel",
    about=_l("The account's later bills are cancelled too. A rebill, or the next run, bills those days again."),
    done=lambda documents: _("Bills cancelled: %(count)s.") % {"count": len(documents)},
    grave=True,
)
def cancel_bill(*, bill: Bill, reason: Reason, on: BusinessDay) -> list[Bill]:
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
        _put_back(account, live[:count], live[count:])
        clear_alert(rebill_alert(account.pk))
        PendingCorrection.objects.filter(account=account).delete()
        return cancellations


@action(
    _l("Cancel and rebill"),
    Role.OPERATOR,
    Scope.BILLING,
    "bills/{bill}/cancel-and-rebill",
    about=_l("Each bill builds on the one before, so the account's later bills are cancelled and issued again too."),
    done=lambda done: (
        _("Bills cancelled: %(cancelled)s. Issued again: %(issued)s.")
        % {"cancelled": len(done.cancellations), "issued": len(done.bills)}
    ),
    grave=True,
)
@transaction.atomic
def cancel_and_rebill(*, bill: Bill, reason: Reason, on: BusinessDay) -> Rebilled:
    """Cancel, then bill the same cut-offs again. Only what was wrong changes."""
    cancellations = cancel_bill(bill=bill, reason=reason, on=on)
    return replace(rebill(account=bill.account, on=on), cancellations=cancellations)


@action(
    _l("Issue the cancelled bills again"),
    Role.OPERATOR,
    Scope.BILLING,
    "accounts/{account}/rebill",
    about=_l("Each is judged as at its own day, on the facts as now recorded, and keeps its payments and due date."),
    done=lambda done: _("Bills issued again: %(count)s.") % {"count": len(done.bills)},
)
@transaction.atomic
def rebill(*, account: Account, on: BusinessDay) -> Rebilled:
    """Issue the account's cancelled bills again, in order, each as at its own day and on the facts as now recorded."""
    lock_account(account)
    if not account.successions.filter(successor=None).exists():
        raise Refused(_("The account has no cancelled bill to issue again."))
    last = account.bills.latest("pk")
    if on < last.issued_on:
        raise Refused(_("The last bill was issued on %(day)s.") % {"day": last.issued_on}, field="on")
    reissue_cancelled(account.pk, on=on, basis=current_basis())
    new = account.bills.filter(pk__gt=last.pk).order_by("pk")
    return Rebilled([], list(new), Hold.objects.filter(account=account).first())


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


def _put_back(account: Account, cancelled: list[Bill], left: list[Bill]) -> None:
    """Leave the account as it was before these bills. Both lists have the latest first."""
    standing = account.standing
    now, carried = read_carried(standing.carried), cancelled[-1].facts.carried
    claims = (*read_settled(standing.settled), *now.claims)
    settled = settled_before([(each.number, each.facts.carried) for each in cancelled], claims)
    # What they had put right, and what has been learnt since, is to be looked at again.
    marks = [each.changed_from for each in (now, *(bill.facts.carried for bill in cancelled)) if each.changed_from]
    priced_by = carried.priced_by or tuple(sorted({bill.basis_id for bill in left}))  # the first rules kept none
    carried = replace(carried, changed_from=min(marks) if marks and left else None, priced_by=priced_by)
    # One that was refunded without a bill stays refunded.
    carried = replace(carried, guarantee_held=guarantees_of([account.pk])[account.pk])
    write_standings([(account.pk, carried, left[0].total if left else None)], settled={account.pk: settled})
    follow_cancellation(account, carried)
    for bill in cancelled:
        corrections = bill.facts.corrections
        restated_by = {each.number: _last_to_restate(each.number, left) for each in corrections if each.restated}
        revalue([(each.number, each.charged, each.before) for each in corrections], restated_by)


def _last_to_restate(number: str, bills: list[Bill]) -> int | None:
    found = (bill.pk for bill in bills for each in bill.facts.corrections if each.restated and each.number == number)
    return next(found, None)


def _cancel(bill: Bill, reason: str, on: date, basis: PriceList) -> Bill:
    (number,) = next_numbers(basis, on, 1)
    balance = balances_of([bill.account_id], on)[bill.account_id]
    entry = NewEntry(
        bill.account_id, "cancellation", on, undoing(bill.entry), None, number.number, reason, reverses=bill.entry_id
    )
    copied = {
        field.attname: getattr(bill, field.attname) for field in Bill._meta.concrete_fields if not field.primary_key
    }
    # It names the customer and the meter as its bill did, but goes where, and in the language that, post now goes.
    account = bill.account
    postal = "" if account.postal_address == bill.address else account.postal_address
    particulars = replace(
        bill.particulars, language=account.language, postal_address=postal, disputed=0, stationery=basis.pk
    )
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
            "copied": particulars.stored(),
        }
    )
    lines = list(bill.lines.all())
    for line in lines:
        line.words = negated(line.words, say("cancels {}", bill.number))
        line.pk, line.bill, line.amount = None, cancellation, -line.amount
        if (quantity := line.quantity_number) is not None:
            line.quantity = f"{-quantity:f}"
    BillLine.objects.bulk_create(lines)
    LiveBill.objects.filter(bill=bill).delete()
    Succession.objects.create(cancelled_id=bill.entry_id, account_id=bill.account_id)
    Delivery.objects.create(bill=cancellation, email=bill.account.email)
    for tell in ISSUED:
        tell([(cancellation.pk, bill.facts.site)], on)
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
