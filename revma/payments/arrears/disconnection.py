"""The supplies whose disconnection may be asked for, and those that are spared. Listing one does nothing to it."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.utils.translation import gettext as _

from revma.cases.disputes import disputes_of
from revma.contracts.details import histories
from revma.contracts.models import Account
from revma.ledger.balances import movements_of
from revma.payments.arrears.debtors import Debtor, debtors_among, owing_pages
from revma.payments.models import InstalmentPlan, Reminder, ReminderStep
from revma.pricing.settlement import Position

PROTECTED_MONTHS = frozenset({11, 12, 1, 2, 3, 7, 8})


class Candidate(NamedTuple):
    account: Account
    overdue: int
    oldest_due: date
    warned_on: date


class Spared(NamedTuple):
    account: Account
    overdue: int
    why: str


def disconnection_list(*, on: date) -> Iterator[Candidate]:
    """Those who were warned of a debt that is still unpaid, and whom no rule spares."""
    return (each for each in _verdicts(on) if isinstance(each, Candidate))


def spared_list(*, on: date) -> Iterator[Spared]:
    """The rest of those who were warned of a debt that is still unpaid, each with the first rule that spares them."""
    return (each for each in _verdicts(on) if isinstance(each, Spared))


class _Case(NamedTuple):
    account: Account
    overdue: int
    warning: Reminder
    """The latest."""
    planned: bool
    disputed: bool
    vulnerable: bool
    debtor: Debtor | None
    """None while a plan, a direct debit on its way or a dispute accounts for all that is overdue."""


def _verdicts(on: date) -> Iterator[Candidate | Spared]:
    step = ReminderStep.objects.filter(warns_of_disconnection=True).first()
    for ids in owing_pages(on):
        for case in _cases(ids, on):
            verdict = _judge(case, step, on)
            yield Spared(case.account, case.overdue, verdict) if isinstance(verdict, str) else verdict


def _cases(ids: list[int], on: date) -> Iterator[_Case]:
    warnings = Reminder.objects.filter(account__in=ids, warned_of_disconnection=True, on__lte=on).order_by("on")
    latest = {each.account_id: each for each in warnings}
    movements, overdue = movements_of(list(latest)), {}
    for pk, warning in latest.items():
        debts = Position(movements[pk], on).overdue_debts
        if any(debt.due_on < warning.on for debt in debts):
            overdue[pk] = sum(debt.unpaid for debt in debts)
    debtors = {each.account_id: each for each in debtors_among(list(overdue), on)}
    plans = InstalmentPlan.objects.filter(account__in=overdue, agreed_on__lte=on).exclude(ended_on__lte=on)
    planned = set(plans.values_list("account", flat=True))
    changed, disputes = histories(overdue), disputes_of(overdue)
    for account in Account.objects.filter(pk__in=overdue).select_related("customer", "supply").order_by("pk"):
        pk = account.pk
        vulnerable = changed[pk].on(on).vulnerable if pk in changed else account.vulnerable
        disputed = any(each.holds_on(on) for each in disputes[pk])
        yield _Case(account, overdue[pk], latest[pk], pk in planned, disputed, vulnerable, debtors.get(pk))


def _judge(case: _Case, step: ReminderStep | None, on: date) -> Candidate | str:
    """Its place on the list, or why it has none."""
    account, debtor = case.account, case.debtor
    if on not in account.supplied:
        return _("Supply has already ended.")
    if case.vulnerable and on.month in PROTECTED_MONTHS:
        return _("A vulnerable customer, protected in November–March and July–August.")
    if case.planned:
        return _("An instalment plan is being kept.")
    if not debtor or case.warning.on <= debtor.oldest_due:
        return _("What they were warned of is disputed.") if case.disputed else _("A direct debit is on its way.")
    if case.warning not in debtor.reminders:
        return _("A plan or a dispute came after the warning, so a new warning is needed.")
    expired = [each for each in debtor.current_reminders if each.warned_of_disconnection and each.pay_by < on]
    if not expired:
        return _("The customer has until %(day)s to pay.") % {"day": f"{case.warning.pay_by:%d/%m/%Y}"}
    if not step:
        return _("No reminder step warns of disconnection any more.")
    if debtor.overdue < step.minimum or (on - debtor.oldest_due).days < step.days_overdue:
        return _("What is overdue is now too little, or too recent.")
    return Candidate(account, debtor.overdue, debtor.oldest_due, expired[-1].on)


def why_not_listed(ids: list[int], on: date) -> dict[int, str]:
    """For those of these accounts that are not on the day's list."""
    step = ReminderStep.objects.filter(warns_of_disconnection=True).first()
    verdicts = {case.account.pk: _judge(case, step, on) for case in _cases(ids, on)}
    unwarned = _("The customer has paid, or was never warned of disconnection.")
    return {pk: why for pk in ids if isinstance(why := verdicts.get(pk, unwarned), str)}
