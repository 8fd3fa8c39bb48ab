"""Reminders, in steps that the operator sets."""

from collections.abc import Sequence
from datetime import date, timedelta

from django.db import transaction
from django.utils import translation
from django.utils.translation import gettext as _

from revma.contracts.identifiers import group_code, payment_code
from revma.contracts.models import Account, Notice, Supplier
from revma.contracts.notices import in_euros, long_date, write_notice
from revma.payments.arrears.debtors import Debtor, debtors_among, owing_pages
from revma.payments.models import Reminder, ReminderStep
from revma.pricing.hours import next_working_day

MOST_LISTED = 12


def write_reminders(*, on: date) -> int:
    steps, rf_prefix, written = list(ReminderStep.objects.all()), Supplier.get().rf_prefix, 0
    for ids in owing_pages(on) if steps else ():
        due = [(debtor, step) for debtor in debtors_among(ids, on) if (step := _step_due(debtor, steps, on))]
        accounts = Account.objects.select_related("customer", "supply").in_bulk([each.account_id for each, _s in due])
        with transaction.atomic():
            letters = [_remind(accounts[debtor.account_id], debtor, step, on, rf_prefix) for debtor, step in due]
            written += len(Reminder.objects.bulk_create(filter(None, letters)))
    return written


def _step_due(debtor: Debtor, steps: Sequence[ReminderStep], on: date) -> ReminderStep | None:
    """Only the furthest step reached, and not while the last letter's time to pay is running."""
    days, overdue = (on - debtor.oldest_due).days, debtor.overdue
    reached = [step for step in steps if step.days_overdue <= days and step.minimum <= overdue]
    if not reached:
        return None
    said = any(each.days_overdue >= reached[-1].days_overdue or on <= each.pay_by for each in debtor.current_reminders)
    return None if said else reached[-1]


def _remind(account: Account, debtor: Debtor, step: ReminderStep, on: date, rf_prefix: str) -> Reminder | None:
    """It is dated the day it is written, however late, so that the customer has the whole time to pay."""
    reminder = Reminder(
        account=account,
        on=on,
        days_overdue=step.days_overdue,
        amount=debtor.overdue,
        pay_by=next_working_day(on + timedelta(step.days_to_pay)),
        warned_of_disconnection=step.warns_of_disconnection and on in account.supplied,
    )
    with translation.override(account.language):
        subject, text = _letter(reminder, debtor, payment_code(rf_prefix, account.pk))
        if account.group_id:  # the group's code alone would share the money among all its debts
            also = _("You may instead pay all of your group's statement, with the code %(code)s.")
            text += "\n\n" + also % {"code": group_code(rf_prefix, account.group_id)}
        key = f"reminder:{account.pk}:{on}"
        written = write_notice(account=account, kind=Notice.Kind.REMINDER, key=key, on=on, subject=subject, text=text)
    return reminder if written else None


def _letter(reminder: Reminder, debtor: Debtor, code: str) -> tuple[str, str]:
    facts = {"amount": in_euros(reminder.amount), "day": long_date(reminder.pay_by), "code": code}
    debts = [
        (
            _("Bill %(number)s, due on %(day)s: %(amount)s €")
            if debt.movement.bill
            else _("Due on %(day)s: %(amount)s €")
        )
        % {"number": debt.movement.bill, "day": long_date(debt.due_on), "amount": in_euros(debt.unpaid)}
        for debt in debtor.debts[:MOST_LISTED]
    ]
    if rest := sum(debt.unpaid for debt in debtor.debts[MOST_LISTED:]):
        debts.append(_("Later amounts: %(amount)s €") % {"amount": in_euros(rest)})
    paragraphs = [
        _("%(amount)s € is overdue on your account:") % facts,
        "\n".join(debts),
        _("Please pay by %(day)s, with the payment code %(code)s.") % facts,
    ]
    subject = _("Payment reminder: %(amount)s € is overdue") % facts
    if reminder.warned_of_disconnection:
        subject = _("Pay by %(day)s to avoid disconnection") % facts
        paragraphs.append(_("If it is still unpaid after that day, we may ask for your supply to be disconnected."))
        if reminder.account.vulnerable:
            paragraphs.append(
                _("Vulnerable customers are not disconnected from November to March, or in July and August.")
            )
    paragraphs.append(_("If you cannot pay it all at once, ask us for instalments. If you have just paid, thank you."))
    return subject, "\n\n".join(paragraphs)
