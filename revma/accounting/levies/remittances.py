"""Recording what is paid to payees.

A remittance is credited to the supplier's own payments, never to the bank: a statement's outgoing line debits that book
and credits the bank. So the two cancel there, whichever comes first, and neither need know of the other.
"""

from collections.abc import Iterator
from datetime import date
from typing import Annotated

from django.db import transaction
from django.db.models import Sum
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.accounting.levies.owed import is_small_book
from revma.accounting.levies.statements import statement_for
from revma.accounting.models.levies import Remittance
from revma.accounting.payees import find_payee, payee_choices, payees
from revma.core.arguments import Amount, Month, PastDay, Reason, Reference, Text
from revma.core.counters import take_turn
from revma.core.declaring import action
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.ledger.actions import expect_positive, expect_reason
from revma.ledger.closed import booked_late, closed_through
from revma.ledger.models import Book, Entry
from revma.ledger.posting import NewEntry, post, undoing
from revma.pricing.money import euros
from revma.pricing.period import month_start


def _not_as_stated(payee: str, month: date, amount: int, **_others: object) -> Iterator[str]:
    facts: dict[str, object] = {"month": f"{month:%Y-%m}", "amount": euros(amount)}
    if is_open := month > closed_through():
        yield _("%(month)s is not closed, so its statement may still change.") % facts
    if not is_open or is_small_book():
        payable = max(statement_for(find_payee(payee), month).payable, 0)
        earlier = Remittance.objects.standing().filter(payee=payee, month=month_start(month))
        remitted = earlier.aggregate(total=Sum("amount", default=0))["total"]
        if remitted + amount != payable:
            message = _(
                "The statement for %(month)s asks for %(payable)s €, of which %(remitted)s € is already recorded. "
                "%(amount)s € is not what is left."
            )
            yield message % (facts | {"payable": euros(payable), "remitted": euros(remitted)})


@action(
    _l("Record a remittance"),
    Role.OPERATOR,
    Scope.ACCOUNTING,
    "remittances",
    about=_l("It records money paid to a payee for a month. The transfer itself is made at the bank."),
    done=_l("A remittance of %(amount)s was recorded."),
    creates=True,
    doubts=_not_as_stated,
    warns=lambda remittance, **_given: booked_late(remittance.entry),
)
@transaction.atomic
def record_remittance(
    *,
    payee: Annotated[str, Text(_l("Payee"), 40, payee_choices)],
    month: Annotated[date, Month(_l("Month"), help=_l("That of the statement, like 2026-01."))],
    amount: Amount,
    on: PastDay,
    reference: Reference = "",
) -> Remittance:
    expect_positive(amount)
    book, month = find_payee(payee).book, month_start(month)
    if on < month:
        raise Refused(_("%(month)s had not begun on %(day)s.") % {"month": f"{month:%Y-%m}", "day": on}, field="month")
    take_turn("remittances")
    alike = Remittance.objects.standing().filter(payee=payee, month=month, amount=amount, entry__reference=reference)
    if reference and (same := alike.first()):
        message = _("This remittance is already recorded, with the date %(day)s.")
        raise Refused(message % {"day": same.entry.day}, field="reference")
    transfers = [(book.value, Book.OWN_PAYMENTS.value, amount)]
    (pk,) = post([NewEntry(None, "remittance", on, transfers, reference=reference, reason=f"{payee} {month:%Y-%m}")])
    return Remittance.objects.create(payee=payee, month=month, amount=amount, entry_id=pk)


def _which(remittance: Remittance) -> Iterator[str]:
    name = payees([remittance.payee])[remittance.payee].name
    message = _("It undoes the %(amount)s € remitted to “%(payee)s” for %(month)s.")
    yield message % {"amount": euros(remittance.amount), "payee": name, "month": f"{remittance.month:%Y-%m}"}


@action(
    _l("Undo a remittance"),
    Role.OPERATOR,
    Scope.ACCOUNTING,
    "remittances/{remittance}/undo",
    about=_l("For one that was recorded by mistake, or that the bank sent back."),
    done=lambda undone: _("%(amount)s is owed again.") % {"amount": f"{euros(undone.amount)} €"},
    shows=_which,
)
@transaction.atomic
def undo_remittance(*, remittance: Remittance, reason: Reason, on: PastDay) -> Remittance:
    expect_reason(reason)
    entry = Entry.objects.select_for_update().get(pk=remittance.entry_id)
    if entry.reversals.exists():
        raise Refused(_("This remittance has already been undone."))
    if on < entry.day:
        raise Refused(_("The remittance was made on %(day)s.") % {"day": entry.day}, field="on")
    post([NewEntry(None, "reversal", on, undoing(entry), None, entry.reference, reason, reverses=entry.pk)])
    return remittance
