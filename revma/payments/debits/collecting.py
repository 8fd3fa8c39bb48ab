"""Making a file of direct debits, and taking it back."""

import json
import re
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Annotated, Any

from django.db import transaction
from django.db.models import Max, Q, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts import identifiers, sepa
from revma.contracts.models import Supplier
from revma.core.arguments import BusinessDay, Choice, Day, Flag, Reason, Text, Whole
from revma.core.bulk import insert_rows
from revma.core.counters import take_numbers, take_turn
from revma.core.declaring import action
from revma.core.events import record, record_many
from revma.core.refusals import NothingToDo, Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.ledger.actions import expect_reason
from revma.payments.debits.amending import amendment
from revma.payments.debits.announcing import announce
from revma.payments.debits.days import LEAD_DAYS as LEAD_DAYS
from revma.payments.debits.days import banking_days_after
from revma.payments.debits.due import Due
from revma.payments.debits.letters import in_words, some_of
from revma.payments.debits.pending import await_again, unanswered
from revma.payments.debits.planning import Plan, Transaction, address_of, days_to_wait
from revma.payments.models import Collection, Debit, GroupDebit, GroupMandate, Omission
from revma.pricing.money import euros

State = Debit.State

DAYS_AHEAD = 7
MOST_DAYS_AHEAD = 14
"""The scheme takes no debit earlier than this."""
COLUMNS = ("collection_id", "block", "end_to_end", "bill_id", "mandate_id", "amount", "day", "sequence")
_STORED = (
    *COLUMNS,
    *("part_of_id", "held_back", "state", "may_repeat", "announcement_id"),
    *("reference", "signed_on", "iban", "bic", "address", "amended"),
)
FORMAT = Choice(
    _l("Format"),
    sepa.DEBIT_FORMATS,
    {name[-2:]: name for name, _label in sepa.DEBIT_FORMATS},
    help=_l("Empty: the one in the supplier's details."),
)
_MOST_FOR_DIAS = 99
"""In a day: a file's name has two digits for its number."""


def collect_debits(
    *, on: date, through: date | None = None, lead_days: int = LEAD_DAYS, dias_sender: str = "", **more: Any
) -> Collection | None:
    """As `make_collection`, but None if there is nothing to collect."""
    try:
        return make_collection(on=on, through=through, lead_days=lead_days, dias_sender=dias_sender, **more)
    except NothingToDo:
        return None


def remarks_on(collection: Collection) -> list[str]:
    """What staff must still see to, bill by bill."""
    return [*in_words(list(collection.omissions.order_by("pk"))), *_without_bic(collection)]


def _in_short(collection: Collection, **_given: Any) -> Iterator[str]:
    if count := collection.omissions.count():
        yield _("Bills that were due, and are left out: %(count)s.") % {"count": count}
    yield some_of(_without_bic(collection), " ")


def _without_bic(collection: Collection) -> list[str]:
    bare = Q(address__isnull=False, bic="") | Q(part_of__address__isnull=False, part_of__bic="")
    names = collection.debits.filter(bare).values_list("part_of__reference", "reference")
    message = _("Mandate %(mandate)s has an IBAN outside the EEA but no BIC, so the bank may reject its debit.")
    return [message % {"mandate": each} for each in sorted({of_group or own for of_group, own in names})]


@action(
    _l("New collection"),
    Role.OPERATOR,
    Scope.COLLECTIONS,
    "collections",
    about=_l("One debit for what is unpaid of each bill that falls due. No bill is collected twice."),
    done=_l("The file is ready. Download it, and hand it to the bank."),
    called="collect_debits",
    creates=True,
    warns=_in_short,
)
@transaction.atomic
def make_collection(
    *,
    on: BusinessDay,
    through: Annotated[date | None, Day(_l("Bills due up to"), help=_l("Empty: a week from today."))] = None,
    lead_days: Annotated[int, Whole(_l("Banking days that the bank needs"), 1, 5, initial=LEAD_DAYS)] = LEAD_DAYS,
    format: Annotated[str, FORMAT] = "",
    dias_sender: Annotated[
        str, Text(_l("Sender's code at DIAS"), 11, help=_l("Empty: the file has no DIAS wrapper."))
    ] = "",
    test: Annotated[
        bool, Flag(_l("A test file for DIAS"), help=_l("It collects nothing, and tells no customer."))
    ] = False,
) -> Collection:
    """Raise a debit for what is unpaid of each bill due by `through`."""
    if not 1 <= lead_days <= 5:
        raise Refused(_("The lead time is from 1 to 5 banking days."), field="lead_days")
    earliest = banking_days_after(on, lead_days)
    through = through or max(on + timedelta(DAYS_AHEAD), earliest)
    if through > max(on + timedelta(MOST_DAYS_AHEAD), earliest):
        raise Refused(_("A debit is sent at most %(days)s days ahead.") % {"days": MOST_DAYS_AHEAD}, field="through")
    take_turn("import")  # neither beside another collection, nor while payments are coming in
    supplier = Supplier.get()
    collection = _open_collection(supplier, on, format, dias_sender, test)
    plan = Plan(on, through, earliest, 0 if test else days_to_wait(supplier))
    for part in plan.parts():
        _store(collection, supplier, [each for each in plan.transactions(part) if not plan.hold_back(each)])
    plan.note_waiting()
    if not collection.debits.exists():
        nothing = _("No bill can be collected.") if plan.left_out else _("No bill is due for collection.")
        raise NothingToDo(some_of([nothing, *in_words(plan.left_out)], "\n"))
    if (collection.dias_number or 0) > _MOST_FOR_DIAS:
        raise Refused(_("DIAS takes at most 99 files a day from one sender."), field="dias_sender")
    for each in plan.left_out:
        each.collection = collection
    Omission.objects.bulk_create(plan.left_out)
    return Collection.objects.get(pk=collection.pk)


def _open_collection(supplier: Supplier, on: date, format: str, dias_sender: str, test: bool) -> Collection:
    try:
        iban = identifiers.iban(supplier.iban)
    except ValueError:
        raise Refused(_("Enter a valid IBAN for the supplier before collecting direct debits.")) from None
    try:
        creditor_id = sepa.creditor_id(supplier.creditor_id)
    except ValueError:
        message = _("Enter a valid SEPA creditor identifier for the supplier before collecting direct debits.")
        raise Refused(message) from None
    try:
        bic = sepa.bic(supplier.bic)
    except ValueError:
        raise Refused(_("The supplier's BIC is not valid. Correct it, or leave it empty.")) from None
    if fault := FORMAT.fault(format := FORMAT.read(format or supplier.debit_format)):
        raise Refused(fault, field="format")
    if not re.fullmatch("[A-Z0-9]{0,11}", dias_sender):
        raise Refused(_("The sender's code at DIAS has up to 11 digits and capitals."), field="dias_sender")
    if test and not dias_sender:
        raise Refused(_("Only DIAS's wrapper can mark a file as a test. A bank would collect it."), field="test")
    (number,) = take_numbers("collections", 1)
    return Collection.objects.create(
        message_id=f"DD{on:%Y%m%d}{number:06}",
        on=on,
        creditor_name=supplier.name,
        creditor_id=creditor_id,
        iban=iban,
        bic=bic,
        format=format,
        dias_sender=dias_sender,
        dias_number=Collection.objects.filter(on=on, dias_sender=dias_sender).count() + 1 if dias_sender else None,
        is_test=test,
    )


def _store(collection: Collection, supplier: Supplier, transactions: Sequence[Transaction]) -> None:
    if not transactions:
        return
    debits = list(_debits(collection, transactions))
    if not collection.is_test:
        _written, announcements = announce(transactions, collection.on, supplier)
        for debit in debits:
            debit.announcement = announcements[debit.bill_id]
        record_many(
            (
                "debit.sent",
                each.mandate.account_id,
                collection.on,
                {"debit": each.end_to_end, "amount": euros(each.amount)},
            )
            for each in debits
        )
    insert_rows(Debit, _STORED, [[_plain(getattr(debit, name)) for name in _STORED] for debit in debits])


def _plain(value: object) -> object:
    return json.dumps(value) if isinstance(value, dict) else value


def _debits(collection: Collection, transactions: Sequence[Transaction]) -> Iterator[Debit]:
    """The transactions are all one group's, or else all of single accounts."""
    path = "part_of__mandate" if isinstance(transactions[0].mandate, GroupMandate) else "mandate"
    reached = _reached().filter(**{f"{path}__in": {each.mandate.pk for each in transactions}})
    latest = dict(reached.values_list(path).annotate(Max("pk")))
    last = Debit.objects.select_related("collection", "part_of").in_bulk(latest.values())
    started = set(latest)
    for mandate, day, bills in transactions:
        sequence = "RCUR" if mandate.pk in started or mandate.used_before else "FRST"
        started.add(mandate.pk)
        sent: dict[str, Any] = {
            "reference": mandate.reference,
            "signed_on": mandate.signed,
            "iban": mandate.iban,
            "bic": mandate.bic,
            "address": address._asdict() if (address := address_of(mandate)) else None,
            "amended": amendment(mandate, last.get(latest.get(mandate.pk)), collection),
        }
        if isinstance(mandate, GroupMandate):
            sent = {"part_of": _whole(mandate, sent)}
        yield from (_debit(collection, each.due, day, sequence, sent) for each in bills)


def _whole(mandate: GroupMandate, sent: dict[str, Any]) -> GroupDebit:
    return GroupDebit.objects.create(
        end_to_end=f"{mandate.own_reference}-D{mandate.debits.count() + 1}",
        mandate=mandate,
        payer_name=mandate.group.payer.name,
        payment_code=identifiers.group_code(Supplier.get().rf_prefix, mandate.group_id),
        **sent,
    )


def _reached() -> QuerySet[Debit]:
    """A first debit that was rejected never reached the customer's account; one that was returned did."""
    return Debit.objects.exclude(state__in=[State.REJECTED, State.WITHDRAWN])


def _debit(collection: Collection, due: Due, day: date, sequence: str, sent: dict[str, Any]) -> Debit:
    return Debit(
        collection=collection,
        block=f"{collection.message_id}-{day:%m%d}-{sequence}",
        end_to_end=f"{due.number}-D{due.attempt}",
        bill_id=due.bill_id,
        mandate=due.mandate,
        amount=due.amount,
        day=day,
        sequence=sequence,
        state=State.WITHDRAWN if collection.is_test else State.SENT,
        may_repeat=collection.is_test,
        held_back=due.held_back,
        **sent,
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
    if not collection.is_test and collection.debits.filter(state=Debit.State.WITHDRAWN).exists():
        raise Refused(_("This file has been withdrawn, and its bills may be in a later one."))
