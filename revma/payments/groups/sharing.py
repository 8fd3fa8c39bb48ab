"""Money that comes for a whole group."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Annotated, NamedTuple

from django.db import transaction
from django.db.models import Sum
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts.accounts import lock_accounts
from revma.contracts.models import Account, AccountGroup
from revma.core.arguments import Amount, Day, PastDay, Reason, Record, Reference
from revma.core.clock import today
from revma.core.counters import take_turn
from revma.core.declaring import action
from revma.core.events import record
from revma.core.limits import Limit, Subject
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.ledger.actions import expect_positive, payment, post_payments, reverse_payment
from revma.ledger.balances import movements_of
from revma.ledger.models import Entry
from revma.payments.debits.pending import ANSWER_TIME, EARLY
from revma.payments.groups.owing import owing_of, unpaid_in
from revma.payments.models import Debit, Membership, Receipt, Share
from revma.pricing.money import euros
from revma.pricing.settlement import Debt

_NEAR = timedelta(3)
_Payment = Annotated[Receipt, Record(_l("Payment"), Receipt)]


class _Claim(NamedTuple):
    account_id: int
    debt: int
    """The entry that first asked for it."""
    amount: int


def _likely_double(group: AccountGroup, amount: int, on: date, reference: str = "") -> Iterator[str]:
    standing = Entry.objects.filter(share__receipt__group=group, reversals=None).values("share__receipt")
    alike = Receipt.objects.filter(pk__in=standing, amount=amount, day__range=(on - _NEAR, on + _NEAR))
    if earlier := (alike.filter(reference__in=[reference, ""]) if reference else alike).order_by("pk").last():
        message = _("A payment of %(amount)s € on %(day)s is already recorded. This may be the same one.")
        yield message % {"amount": euros(amount), "day": earlier.day}


@action(
    _l("Record the group's payment"),
    Role.CLERK,
    Scope.PAYMENTS,
    "groups/{group}/payments",
    about=_l("It is shared among the members' debts, oldest first. What is left over becomes their credit."),
    done=_l("A payment of %(amount)s was recorded."),
    creates=True,
    limit=Limit(Subject.PAYMENTS),
    doubts=_likely_double,
)
@transaction.atomic
def record_group_payment(
    *,
    group: AccountGroup,
    amount: Amount,
    on: Annotated[date, Day(_l("Value date"), past=True, default=today)],
    reference: Reference = "",
) -> Receipt:
    expect_positive(amount)
    take_turn("import")
    return share_out(group.pk, amount, on, reference)


@action(
    _l("Reverse the group's payment"),
    Role.OPERATOR,
    Scope.ADJUSTMENTS,
    "group-payments/{receipt}/reverse",
    about=_l("Every share of it is treated as never made."),
    done=_l("The payment was reversed."),
    grave=True,
    limit=Limit(Subject.REVERSALS, lambda receipt, **_others: receipt.amount),
)
@transaction.atomic
def reverse_group_payment(*, receipt: _Payment, reason: Reason, on: PastDay) -> None:
    take_turn("import")
    if not (shares := list(Entry.objects.filter(share__receipt=receipt, reversals=None).order_by("account", "pk"))):
        raise Refused(_("This payment has already been reversed."))
    for share in shares:
        reverse_payment(entry=share, reason=reason, on=on)


def can_take_money(group_id: int) -> bool:
    return Account.objects.filter(group=group_id).exists()


def share_out(group_id: int, amount: int, day: date, reference: str) -> Receipt:
    """Post it to the group's accounts, on this value date. The caller has the turn to import."""
    if not can_take_money(group_id):
        raise Refused(_("The group has no accounts to pay."), field="group")
    paid, left = Counter[tuple[int, int | None]](), amount
    for account_id, debt, owed in _claims(group_id, amount, day):
        if (taken := min(owed - paid[account_id, debt], left)) > 0:
            paid[account_id, debt] += taken
            left -= taken
        if not left:
            break
    for account_id, credit in _as_credit(group_id, left):
        paid[next((key for key in reversed(paid) if key[0] == account_id), (account_id, None))] += credit
    ids = post_payments([payment(pk, part, day, reference, settles=debt) for (pk, debt), part in paid.items() if part])
    receipt = Receipt.objects.create(group_id=group_id, amount=amount, day=day, reference=reference)
    Share.objects.bulk_create(Share(entry_id=pk, receipt=receipt) for pk in ids)
    record("group.paid", None, day, group=group_id, payment=receipt.pk, amount=euros(amount))
    return receipt


def _claims(group_id: int, amount: int, day: date) -> Iterator[_Claim]:
    """The debts in the order that they are paid. One may come twice: for the part asked, and then for all of it."""
    members = set(Account.objects.filter(group=group_id).values_list("pk", flat=True))
    gone = Membership.objects.filter(group=group_id, account__customer__erased_on=None).exclude(account__in=members)
    left = {each.account_id: each for each in gone.order_by("pk")}
    ids = lock_accounts([*members, *left])
    stored = movements_of(ids)
    movements = {pk: stored[pk] for pk in ids}

    def in_order(debts: dict[int, list[Debt]]) -> Iterator[_Claim]:
        sums = Counter[tuple[int, int]]()
        listed = ((debt.due_on, debt.movement.first_id, pk, debt) for pk, own in debts.items() for debt in own)
        for _due_on, first_id, pk, debt in sorted(listed, key=lambda each: each[:3]):
            if pk in members or debt.movement.day <= (left[pk].left_on or date.max):
                sums[pk, first_id] += debt.unpaid
        return (_Claim(*key, total) for key, total in sums.items())

    yield from _debited(group_id, amount, day)
    # The last statement still asked for the debts of an account that has left since.
    asked = owing_of({pk: own for pk, own in movements.items() if pk in members or not left[pk].taken_off}, day)
    yield from in_order({pk: each.asked for pk, each in asked.items()})
    yield from in_order({pk: unpaid_in(own) for pk, own in movements.items()})


def _debited(group_id: int, amount: int, day: date) -> Iterator[_Claim]:
    """The bills of an unanswered debit of just this amount. A bank's export gives its money only the group's code."""
    sent = Debit.objects.filter(part_of__mandate__group=group_id, state=Debit.State.SENT)
    sums = sent.filter(day__range=(day - ANSWER_TIME, day + EARLY)).values("part_of").annotate(total=Sum("amount"))
    alike = [each["part_of"] for each in sums.filter(total=amount)]
    return map(
        _Claim._make, sent.filter(part_of__in=alike[:1]).values_list("mandate__account", "bill__entry", "amount")
    )


def _as_credit(group_id: int, amount: int) -> Iterator[tuple[int, int]]:
    """In proportion to the last bills of the members that will have another, so that their next bills use it up."""
    if not amount:
        return
    members = Account.objects.filter(group=group_id).order_by("pk")
    rows = members.filter(standing__closed=False) or members
    totals = dict(rows.values_list("pk", "standing__last_total"))
    weights = {pk: total for pk, total in totals.items() if total and total > 0} or dict.fromkeys(totals, 1)
    rest = sum(weights.values())
    for pk, weight in weights.items():
        part = amount * weight // rest
        amount, rest = amount - part, rest - weight
        yield pk, part
