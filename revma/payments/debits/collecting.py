"""Choosing the bills to collect by direct debit."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import Annotated

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l
from stdnum.eu import at_02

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
from revma.payments.debits.due import Due, due_bills
from revma.payments.debits.pending import await_again, unanswered, with_pending_debits
from revma.payments.models import Collection, Debit, GroupDebit, GroupMandate, StatementLine
from revma.pricing.money import euros

State = Debit.State

LEAD_DAYS = 2
"""Banking days from making the file to the first collection: the scheme's one, and one to hand the file in."""
DAYS_AHEAD = 7
MOST_DAYS_AHEAD = 14
"""The scheme takes no debit earlier than this."""
COLUMNS = ("collection_id", "block", "end_to_end", "bill_id", "mandate_id", "amount", "day", "sequence")
_STORED = (*COLUMNS, "part_of_id", "held_back", "part")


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
    for debits in _all_debits(collection, through, earliest):
        insert_rows(Debit, _STORED, [[getattr(debit, name) for name in _STORED] for debit in debits])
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


def _all_debits(collection: Collection, through: date, earliest: date) -> Iterator[list[Debit]]:
    active = Mandate.objects.active_on(collection.on)
    for mandates in in_pages(active.filter(cover=None)):
        yield list(_debits(collection, mandates, through, earliest))
    of_groups = GroupMandate.objects.filter(pk__in=active.values("cover__by")).select_related("group__payer")
    for mandate in of_groups.order_by("pk"):
        yield list(_debits_of_group(collection, mandate, list(active.filter(cover__by=mandate)), through, earliest))


def _debits(collection: Collection, mandates: Sequence[Mandate], through: date, earliest: date) -> Iterator[Debit]:
    bills = list(_to_collect(mandates, collection.on, through, earliest, {}))
    started = set(
        _reached().filter(mandate__in={due.mandate.pk for due, _day in bills}).values_list("mandate", flat=True)
    )
    for due, day in bills:
        yield _debit(collection, due, day, "RCUR" if due.mandate.pk in started else "FRST")
        started.add(due.mandate.pk)


def _debits_of_group(
    collection: Collection, mandate: GroupMandate, covers: Sequence[Mandate], through: date, earliest: date
) -> Iterator[Debit]:
    """One transaction for each day. The bills of a statement all have its day, so they go together."""
    group, by_day = mandate.group, defaultdict(list)
    lines = StatementLine.objects.filter(row__statement__group=group, listed=True, entry__kind="bill")
    announced = dict(lines.values_list("entry", "row__statement__due_on"))
    for due, day in _to_collect(covers, collection.on, through, earliest, announced):
        by_day[day].append(due)
    started = _reached().filter(part_of__mandate=mandate).exists()
    for day in sorted(by_day):
        whole = GroupDebit.objects.create(
            end_to_end=f"{mandate.reference}-D{mandate.debits.count() + 1}",
            mandate=mandate,
            payer_name=group.payer.name,
            payment_code=identifiers.group_code(Supplier.get().rf_prefix, group.pk),
        )
        yield from (_debit(collection, due, day, "RCUR" if started else "FRST", whole) for due in by_day[day])
        started = True


def _reached() -> QuerySet[Debit]:
    """A first debit that was rejected never reached the customer's account; one that was returned did."""
    return Debit.objects.exclude(state__in=[State.REJECTED, State.WITHDRAWN])


def _to_collect(
    mandates: Sequence[Mandate], on: date, through: date, earliest: date, announced: Mapping[int, date]
) -> Iterator[tuple[Due, date]]:
    ids = lock_accounts(+balances_of([mandate.account_id for mandate in mandates], date.max))
    movements = with_disputed(with_pending_debits(movements_of(ids), on), on)
    for due in due_bills(mandates, movements, on, through, announced):
        if (day := collection_day(due.due_on, earliest)) < (due.mandate.revoked_on or date.max):
            yield due, day


def _debit(collection: Collection, due: Due, day: date, sequence: str, part_of: GroupDebit | None = None) -> Debit:
    return Debit(
        collection=collection,
        block=f"{collection.message_id}-{day:%m%d}-{sequence}",
        end_to_end=f"{due.number}-D{due.attempt}",
        bill_id=due.bill_id,
        mandate=due.mandate,
        amount=due.amount,
        day=day,
        sequence=sequence,
        part_of=part_of,
        held_back=due.held_back,
        part=due.part,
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
    await_again(collection.debits.all())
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
    together = Debit.objects.filter(part_of=debit.part_of_id) if debit.part_of_id else Debit.objects.filter(pk=debit.pk)
    lost = unanswered(on).filter(pk__in=together).update(state=State.REJECTED, failed_on=on)
    if not (debit.failed_on or lost):
        raise Refused(_("Only a debit that was rejected, returned or never answered can be presented again."))
    Debit.objects.filter(bill__in=together.values("bill"), failed_on__isnull=False).update(may_repeat=True)
    record_many(
        ("debit.allowed_again", account_id, on, {"debit": end_to_end})
        for account_id, end_to_end in together.order_by("pk").values_list("mandate__account", "end_to_end")
    )


def expect_not_withdrawn(collection: Collection) -> None:
    """Before its file is handed out again."""
    if collection.debits.filter(state=Debit.State.WITHDRAWN).exists():
        raise Refused(_("This file has been withdrawn, and its bills may be in a later one."))
