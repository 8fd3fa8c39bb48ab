"""Instalment plans. A plan posts nothing: it is a promise that the ledger is held against."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Annotated

from django.db import transaction
from django.db.models import Exists, OuterRef
from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.billing.holds import offers_instalments
from revma.cases.disputes import as_if_paid, disputes_of, with_disputed
from revma.contracts.accounts import lock_account
from revma.contracts.identifiers import payment_code
from revma.contracts.models import Account, Notice, Supplier
from revma.contracts.notices import in_euros, long_date, write_notice
from revma.core.arguments import BusinessDay, Cents, Day, Reason, Whole
from revma.core.bulk import in_pages
from revma.core.clock import today
from revma.core.declaring import action
from revma.core.events import record
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.ledger.actions import expect_reason
from revma.ledger.balances import movements_of
from revma.ledger.models import Entry, Succession
from revma.payments.debits.pending import with_pending_debits
from revma.payments.models import Instalment, InstalmentPlan, InterestRate
from revma.pricing.money import euros
from revma.pricing.period import DAY, month_start, same_day_in
from revma.pricing.settlement import Movement, Position, standing_on

MOST_INSTALMENTS = 60
GRACE = timedelta(5)
"""Time for a payment made on the day to come through the bank."""


def schedule(amount: int, count: int, first_due: date) -> list[tuple[date, int]]:
    """Monthly instalments that add up to the amount. The first ones carry the odd cents."""
    each, odd = divmod(amount, count)
    return [(same_day_in(first_due, month), each + (month < odd)) for month in range(count)]


def plannable(account: Account, on: date) -> tuple[int, date | None]:
    """What a plan would be for, and the due date that it would reach ahead to for a bill with a large correction."""
    not_due = account.bills.live().filter(issued_on__lte=on, due_on__gte=on)
    reaches = max((bill.due_on for bill in not_due if offers_instalments(bill)), default=None)
    # A debit on its way is left out, unless the plan would then be for nothing.
    due_by = reaches or on - DAY
    return _undisputed(account.pk, due_by, on, less_debits=True) or _undisputed(account.pk, due_by, on), reaches


def _undisputed(account_id: int, due_by: date, on: date, *, less_debits: bool = False) -> int:
    movements = movements_of([account_id])
    if less_debits:
        with_pending_debits(movements, on, only_recent=True)
    debts = Position(with_disputed(movements, on)[account_id], on).debts
    return sum(debt.unpaid for debt in debts if debt.due_on <= due_by)


def _terms(plan: InstalmentPlan) -> list[str]:
    lines = [f"{long_date(each.due_on)}: {in_euros(each.amount)} €" for each in plan.instalments.all()]
    return [_("%(amount)s € is to be paid as follows:") % {"amount": in_euros(plan.amount)}, *lines]


def _write_letter(plan: InstalmentPlan) -> None:
    account = plan.account
    with translation.override(account.language):
        code = payment_code(Supplier.get().rf_prefix, account.pk)
        paragraphs = [
            "\n".join(_terms(plan)),
            _("Pay with the code %(code)s. These amounts are not collected by direct debit.") % {"code": code},
            _("New bills are still paid as they fall due. If a payment is over %(days)s days late, the plan ends.")
            % {"days": GRACE.days},
        ]
        if InterestRate.objects.filter(percent__gt=0).exists():
            paragraphs.append(_("Interest on what is overdue is charged apart."))
        key, subject, text = f"plan:{plan.pk}", _("Your instalment plan"), "\n\n".join(paragraphs)
        write_notice(account=account, kind=Notice.Kind.PLAN, key=key, on=plan.agreed_on, subject=subject, text=text)


@action(
    _l("Agree an instalment plan"),
    Role.CLERK,
    Scope.COLLECTIONS,
    "accounts/{account}/instalment-plans",
    about=_l("All that is overdue is spread over monthly instalments. New bills are still paid as they fall due."),
    done=lambda plan: _("A plan for %(amount)s was agreed.") % {"amount": f"{euros(plan.amount)} €"},
    shows=_terms,
    called="agree_instalment_plan",
    creates=True,
)
@transaction.atomic
def agree_plan(
    *,
    account: Account,
    instalments: Annotated[int, Whole(_l("Instalments"), 1, MOST_INSTALMENTS)],
    first_due: Annotated[
        date, Day(_l("The first falls due on"), key="first_due_on", initial=lambda: month_start(today(), 1))
    ],
    down_payment: Annotated[int, Cents(_l("Down payment"), help=_l("It is due at once. The rest is spread."))] = 0,
    on: BusinessDay,
) -> InstalmentPlan:
    """For all that is overdue on the day, and any bill that offers instalments. Later ones are paid when due."""
    if not 1 <= instalments <= MOST_INSTALMENTS:
        message = _("A plan has from 1 to %(most)s instalments.") % {"most": MOST_INSTALMENTS}
        raise Refused(message, field="instalments")
    if not on <= first_due <= same_day_in(on, 3):
        raise Refused(_("The first instalment falls due within three months from the agreement."), field="first_due")
    lock_account(account)
    if account.plans.filter(state=InstalmentPlan.State.KEPT).exists():
        raise Refused(_("The account already has a plan. Cancel it first."))
    amount, reaches = plannable(account, on)
    if amount < instalments:
        raise Refused(_("Only %(amount)s € is overdue.") % {"amount": euros(amount)})
    if not 0 <= down_payment <= amount - instalments:
        message = _("The plan is for %(amount)s €. The down payment must leave something to spread.")
        raise Refused(message % {"amount": euros(amount)}, field="down_payment")
    if down_payment and first_due == on:
        raise Refused(_("The down payment is due today, so the first instalment comes later."), field="first_due")
    parts = [(on, down_payment)] * bool(down_payment) + schedule(amount - down_payment, instalments, first_due)
    plan = account.plans.create(agreed_on=on, amount=amount, reaches=reaches)
    Instalment.objects.bulk_create(Instalment(plan=plan, due_on=day, amount=part) for day, part in parts)
    record("plan.agreed", account.pk, on, plan=plan.pk, amount=euros(amount), instalments=instalments)
    _write_letter(plan)
    return plan


@action(
    _l("Cancel the plan"),
    Role.CLERK,
    Scope.COLLECTIONS,
    "instalment-plans/{plan}/cancel",
    about=_l("Reminders start again. Disconnection would need a new warning."),
    done=_l("The plan was cancelled."),
    called="cancel_instalment_plan",
    grave=True,
)
@transaction.atomic
def cancel_plan(*, plan: InstalmentPlan, reason: Reason, on: BusinessDay) -> None:
    expect_reason(reason)
    if on < plan.agreed_on:
        raise Refused(_("The plan was agreed on %(day)s.") % {"day": plan.agreed_on}, field="on")
    if not _end(plan, InstalmentPlan.State.CANCELLED, on, reason=reason):
        raise Refused(_("This plan has already ended."))


def left_of(instalment: Instalment, on: date) -> int:
    """What is still to be paid by its day, for the plan to be kept up to it."""
    plan = instalment.plan
    later = sum(each.amount for each in plan.instalments.all() if each.due_on > instalment.due_on)
    return max(_undisputed(plan.account_id, plan.covers_due_by, on) - later, 0)


def review_plans(*, on: date) -> int:
    """End the plans that are completed or broken, each on the day that it happened. Says how many."""
    ended = 0
    # Between a cancellation and its new bill, the debt only seems to be gone.
    between = Succession.objects.filter(account=OuterRef("account"), successor=None)
    for plans in in_pages(
        InstalmentPlan.objects.filter(~Exists(between), state=InstalmentPlan.State.KEPT).prefetch_related("instalments")
    ):
        ids = [plan.account_id for plan in plans]
        movements, disputes = movements_of(ids), disputes_of(ids)
        interest = set(Entry.objects.filter(account__in=ids, kind=Entry.Kind.INTEREST).values_list("pk", flat=True))
        for plan in plans:
            # What was disputed at any time during the plan is no part of it, whatever the answer.
            apart = (each for each in disputes[plan.account_id] if (each.released_on or date.max) > plan.agreed_on)
            if outcome := _outcome(
                plan, as_if_paid(standing_on(movements[plan.account_id], on), apart, on), interest, on
            ):
                ended += _end(plan, *outcome)
    return ended


def _outcome(
    plan: InstalmentPlan, movements: Sequence[Movement], interest: set[int], on: date
) -> tuple[str, date] | None:
    # Payments settle the oldest debt first, so only the total can tell whether instalments and new bills are both paid.
    # Interest that falls due during the plan is in neither, so leaving it unpaid breaks nothing.
    agreed = [each for each in movements if each.id not in interest or (each.due_on or each.day) <= plan.covers_due_by]

    def unpaid(due_by: date, day: date) -> int:
        return sum(
            debt.unpaid for debt in Position(agreed, day).debts if debt.due_on <= max(due_by, plan.covers_due_by)
        )

    paid_days = sorted({each.day for each in agreed if each.amount < 0 and each.day >= plan.agreed_on})
    completed = next((day for day in [*paid_days, on] if not unpaid(day - DAY, day)), None)
    left = plan.amount
    for instalment in plan.instalments.all():
        left -= instalment.amount
        if (last_day := instalment.due_on + GRACE) >= (completed or on):
            break
        if unpaid(instalment.due_on, last_day) > left:
            return InstalmentPlan.State.BROKEN, last_day + DAY
        if not left:
            return InstalmentPlan.State.COMPLETED, last_day
    return (InstalmentPlan.State.COMPLETED, completed) if completed and on >= plan.agreed_on else None


@transaction.atomic
def _end(plan: InstalmentPlan, state: str, on: date, **facts: object) -> bool:
    if not InstalmentPlan.objects.filter(pk=plan.pk, state=InstalmentPlan.State.KEPT).update(state=state, ended_on=on):
        return False
    plan.state, plan.ended_on = state, on
    record(f"plan.{state}", plan.account_id, on, plan=plan.pk, **facts)
    return True
