"""Choosing the bills to collect by direct debit."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Annotated

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l
from stdnum.eu import at_02

from revma.billing.models import Bill
from revma.cases.disputes import with_disputed
from revma.contracts import identifiers
from revma.contracts.accounts import lock_accounts
from revma.contracts.models import Mandate, Supplier
from revma.core.arguments import BusinessDay, Day, Reason, Text, Whole
from revma.core.bulk import in_pages, insert_rows
from revma.core.counters import take_numbers, take_turn
from revma.core.declaring import action
from revma.core.events import record, record_many
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.ledger.actions import expect_reason
from revma.ledger.balances import balances_of, movements_of
from revma.payments.debits.days import banking_days_after, collection_day
from revma.payments.debits.pending import with_pending_debits
from revma.payments.models import Collection, Debit, InstalmentPlan
from revma.pricing.money import euros
from revma.pricing.period import DAY
from revma.pricing.settlement import Position

State = Debit.State

LEAD_DAYS = 2
"""Banking days from making the file to the first collection: the scheme's one, and one to hand the file in."""
DAYS_AHEAD = 7
MOST_DAYS_AHEAD = 14
"""The scheme takes no debit earlier than this."""
COLUMNS = ("collection_id", "block", "end_to_end", "bill_id", "mandate_id", "amount", "day", "sequence")


@action(
    _l("New collection"),
    Role.OPERATOR,
    Scope.COLLECTIONS,
    "collections",
    about=_l("One debit for what is unpaid of each bill that falls due. No bill is collected twice."),
    done=_l("The file is ready. Download it, and hand it to the bank."),
    nothing=_l("No bill is due for collection."),
    creates=True,
)
@transaction.atomic
def collect_debits(
    *,
    on: BusinessDay,
    through: Annotated[date | None, Day(_l("Bills due up to"), help=_l("Empty: a week from today."))] = None,
    lead_days: Annotated[int, Whole(_l("Banking days that the bank needs"), 1, 5, initial=LEAD_DAYS)] = LEAD_DAYS,
    dias_sender: Annotated[
        str, Text(_l("Sender's code at DIAS"), 11, help=_l("Empty: the file has no DIAS wrapper."))
    ] = "",
) -> Collection | None:
    """Raise a debit for what is unpaid of each bill due by `through`. None if there is nothing to collect."""
    if not 1 <= lead_days <= 5:
        raise Refused(_("The lead time is from 1 to 5 banking days."), field="lead_days")
    earliest = banking_days_after(on, lead_days)
    through = through or max(on + timedelta(DAYS_AHEAD), earliest)
    if through > max(on + timedelta(MOST_DAYS_AHEAD), earliest):
        raise Refused(_("A debit is sent at most %(days)s days ahead.") % {"days": MOST_DAYS_AHEAD}, field="through")
    take_turn("import")  # neither beside another collection, nor while payments are coming in
    collection = _open_collection(on, dias_sender)
    for mandates in in_pages(Mandate.objects.active_on(on)):
        debits = list(_debits(collection, mandates, through, earliest))
        insert_rows(Debit, COLUMNS, [[getattr(debit, name) for name in COLUMNS] for debit in debits])
        record_many(
            ("debit.sent", each.mandate.account_id, on, {"debit": each.end_to_end, "amount": euros(each.amount)})
            for each in debits
        )
    if not collection.debits.exists():
        transaction.set_rollback(True)
        return None
    return Collection.objects.get(pk=collection.pk)


def _open_collection(on: date, dias_sender: str) -> Collection:
    supplier = Supplier.get()
    try:
        iban = identifiers.iban(supplier.iban)
    except ValueError:
        raise Refused(_("Enter a valid IBAN for the supplier before collecting direct debits.")) from None
    if not at_02.is_valid(supplier.creditor_id):
        raise Refused(_("Enter a valid SEPA creditor identifier for the supplier before collecting direct debits."))
    bic = supplier.bic.replace(" ", "").upper()
    if bic and not re.fullmatch("[A-Z]{6}[A-Z2-9][A-NP-Z0-9]([A-Z0-9]{3})?", bic):
        raise Refused(_("The supplier's BIC is not valid. Correct it, or leave it empty."))
    if not re.fullmatch("[A-Z0-9]{0,11}", dias_sender):
        raise Refused(_("The sender's code at DIAS has up to 11 digits and capitals."), field="dias_sender")
    (number,) = take_numbers("collections", 1)
    return Collection.objects.create(
        message_id=f"DD{on:%Y%m%d}{number:06}",
        on=on,
        creditor_name=supplier.name,
        creditor_id=at_02.compact(supplier.creditor_id),
        iban=iban,
        bic=bic,
        dias_sender=dias_sender,
    )


def _debits(collection: Collection, mandates: Sequence[Mandate], through: date, earliest: date) -> Iterator[Debit]:
    by_account = {mandate.account_id: mandate for mandate in mandates}
    ids = lock_accounts(+balances_of(list(by_account), date.max))
    movements = with_disputed(with_pending_debits(movements_of(ids), collection.on), collection.on)
    unpaid = Counter[int]()
    for debt in (debt for pk in ids for debt in Position(movements[pk], date.max).debts):
        if debt.movement.bill and debt.unpaid and debt.due_on <= through:
            unpaid[debt.movement.first_id] += debt.unpaid
    planned = {
        each.account_id: each.covers_due_by + DAY
        for each in InstalmentPlan.objects.filter(account__in=ids, state=InstalmentPlan.State.KEPT)
    }
    attempts, started = defaultdict(list), set()
    for bill_id, mandate_id, state, may_repeat in Debit.objects.filter(mandate__account__in=ids).values_list(
        "bill", "mandate", "state", "may_repeat"
    ):
        attempts[bill_id].append(may_repeat)
        # A first debit that was rejected never reached the customer's account; one that was returned did.
        if state not in (State.REJECTED, State.WITHDRAWN):
            started.add(mandate_id)
    # A debt is that of the bill which first asked for it, so its attempts still count once the bill is reissued.
    bills = Bill.objects.filter(entry__in=unpaid, issued_on__lte=collection.on).order_by("due_on", "pk")
    for pk, number, account_id, entry_id, due_on in bills.values_list("pk", "number", "account", "entry", "due_on"):
        mandate, day = by_account[account_id], collection_day(due_on, earliest)
        since = max(mandate.confirmed_on or date.min, planned.get(account_id, date.min))
        if due_on < since or day >= (mandate.revoked_on or date.max) or not all(attempts[pk]):
            continue
        sequence = "RCUR" if mandate.pk in started else "FRST"
        started.add(mandate.pk)
        yield Debit(
            collection=collection,
            block=f"{collection.message_id}-{day:%m%d}-{sequence}",
            end_to_end=f"{number}-D{len(attempts[pk]) + 1}",
            bill_id=pk,
            mandate=mandate,
            amount=unpaid[entry_id],
            day=day,
            sequence=sequence,
        )


@action(
    _l("Withdraw the file"),
    Role.OPERATOR,
    Scope.COLLECTIONS,
    "collections/{collection}/withdraw",
    about=_l("Only for a file that never reached the bank. Its bills go into the next one."),
    done=_l("Direct debits withdrawn: %(result)s."),
    grave=True,
)
@transaction.atomic
def withdraw_collection(*, collection: Collection, reason: Reason, on: BusinessDay) -> int:
    """For a file that never reached the bank. Its bills go into the next one."""
    expect_reason(reason)
    take_turn("import")
    if collection.debits.exclude(state=State.SENT).exists():
        raise Refused(_("The bank has already answered this file, or it has been withdrawn."))
    record("collection.withdrawn", None, on, collection=collection.message_id, reason=reason)
    return collection.debits.update(state=State.WITHDRAWN, may_repeat=True)


@action(
    _l("Present again"),
    Role.OPERATOR,
    Scope.COLLECTIONS,
    "debits/{debit}/present-again",
    done=_l("The bill goes into the next file, if it is still unpaid and the mandate stands."),
    called="present_debit_again",
)
@transaction.atomic
def present_again(*, debit: Debit, on: BusinessDay) -> None:
    """Let the next file collect a bill that failed twice, or that the customer refused and now agrees to."""
    take_turn("import")
    debit.refresh_from_db()
    if not debit.failed_on:
        raise Refused(_("Only a debit that was rejected or returned can be presented again."))
    Debit.objects.filter(bill=debit.bill_id, failed_on__isnull=False).update(may_repeat=True)
    record("debit.allowed_again", debit.mandate.account_id, on, debit=debit.end_to_end)


def expect_not_withdrawn(collection: Collection) -> None:
    """Before its file is handed out again."""
    if collection.debits.filter(state=Debit.State.WITHDRAWN).exists():
        raise Refused(_("This file has been withdrawn, and its bills may be in a later one."))
