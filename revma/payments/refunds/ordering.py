"""Ordering a refund. The credit leaves the account at once, so that nothing else can use it."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Annotated

from django.db import transaction
from django.db.models import Sum
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts.accounts import lock_account
from revma.contracts.mandates import Holder
from revma.contracts.models import Account
from revma.core.arguments import BusinessDay, Cents, Reason, Text
from revma.core.declaring import action
from revma.core.limits import Limit, Subject
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.ledger.actions import credit_of, expect_credit, expect_positive, expect_reason
from revma.payments.models import Debit, Refund
from revma.payments.refunds.due import refundable
from revma.payments.refunds.guarantees import Guarantee, guarantees_on, release_guarantee
from revma.payments.refunds.marks import new_reference
from revma.payments.refunds.outcomes import lock_refund, square, take_credit, tell
from revma.payments.refunds.payees import doubts_about_payee, payee_fields
from revma.pricing.money import euros

_MAY_BE_RECALLED = timedelta(weeks=8)
"""For so long a debtor can have a direct debit back from their bank, without giving a reason."""
_MAY_BE_ORDERED = _l("Empty: all the credit, with any guarantee that is no longer required.")
_PAYEE = _l("As their bank knows them. Empty: the customer.")


def _doubts(account: Account, on: date, amount: int | None = None, iban: str = "", **_others: object) -> Iterator[str]:
    yield from doubts_about_payee(account, iban, on)
    most = refundable(account, on)
    debits = Debit.objects.filter(
        mandate__account=account, state=Debit.State.COLLECTED, day__gte=on - _MAY_BE_RECALLED
    ).order_by("day")
    if (last := debits.last()) and (amount or most) > most - debits.aggregate(total=Sum("amount"))["total"]:
        message = _("The credit rests on a direct debit that the customer can still take back, until %(day)s.")
        yield message % {"day": last.day + _MAY_BE_RECALLED}
    if account.successions.filter(successor=None).exists():
        yield _("A cancelled bill has not been issued again, and may need this credit.")


@action(
    _l("Order a refund"),
    Role.OPERATOR,
    Scope.ADJUSTMENTS,
    "accounts/{account}/refund-orders",
    about=_l("The credit leaves the account now, and the transfer goes into the next refund file."),
    done=lambda refund: (
        _("Refund %(refund)s is ordered, for %(amount)s €.") % {"refund": refund, "amount": euros(refund.amount)}
    ),
    creates=True,
    limit=Limit(Subject.REFUNDS, lambda account, on, amount=None, **_others: amount or refundable(account, on)),
    doubts=_doubts,
    shows=lambda refund: [_("It is paid to %(payee)s, at %(iban)s.") % {"payee": refund.payee, "iban": refund.iban}],
)
@transaction.atomic
def order_refund(
    *,
    account: Account,
    amount: Annotated[int | None, Cents(_l("Amount"), positive=True, help=_MAY_BE_ORDERED)] = None,
    iban: Annotated[str, Text(_l("IBAN"), 50, help=_l("Empty: that of the mandate."), personal=True)] = "",
    payee: Annotated[str, Text(_l("Payee"), 200, help=_PAYEE, personal=True)] = "",
    on: BusinessDay,
    **holder: Holder,
) -> Refund:
    """A guarantee that is no longer required becomes credit first, if the amount needs it."""
    lock_account(account)
    guarantee = guarantees_on([account.pk], on).get(account.pk, Guarantee())
    if amount is None:
        amount = refundable(account, on) or 1  # with nothing to refund, the refusal below says why
    expect_positive(amount)
    if guarantee.free and amount > credit_of(account, on):
        release_guarantee(account, on)
    try:
        expect_credit(account, amount, on)
    except Refused as refusal:
        if not guarantee.kept_because:
            raise
        facts = {"amount": euros(guarantee.held), "why": guarantee.kept_because}
        kept = _("Its guarantee of %(amount)s € cannot be refunded yet: %(why)s.") % facts
        raise Refused(f"{refusal} {kept}", field="amount") from None
    to, reference = payee_fields(account, iban, payee, holder, on), new_reference(on)
    # With the whole supply number or the payment code, money that came back would look like a payment.
    text = f"{reference} EPISTROFI CHRIMATON, PAROCHI ..{account.supply.number[-4:]}"
    refund = Refund(reference=reference, account=account, amount=amount, ordered_on=on, text=text, **to)
    take_credit(refund, on)
    tell(refund, on)
    return refund


@action(
    _l("Cancel the refund"),
    Role.OPERATOR,
    Scope.ADJUSTMENTS,
    "refund-orders/{refund}/cancel",
    about=_l("Until it is in a file. The credit goes back on the account."),
    done=_l("The refund is cancelled, and the credit is back on the account."),
)
@transaction.atomic
def cancel_refund(*, refund: Refund, reason: Reason, on: BusinessDay) -> None:
    expect_reason(reason)
    lock_refund(refund)
    if refund.state == Refund.State.SENT:
        message = _("It is in file %(file)s. If that never reached the bank, withdraw it first.")
        raise Refused(message % {"file": refund.file})
    if refund.state != Refund.State.ORDERED:
        raise Refused(_("This refund is no longer waiting: %(state)s.") % {"state": refund.get_state_display()})
    refund.state = Refund.State.CANCELLED
    tell(refund, on, reason)
    square(refund, on, reason)
