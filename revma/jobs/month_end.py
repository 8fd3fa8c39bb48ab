"""What is seen to before a month is closed. Nothing is ticked by hand: each step reads the real state."""

from collections.abc import Callable, Iterator
from datetime import date
from typing import NamedTuple

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.accounting.ert import handing_over
from revma.accounting.levies import closing as levies
from revma.accounting.operators import differences as operators
from revma.billing.models import Hold, Run
from revma.billing.runs import failed_batches
from revma.core.arguments import Label
from revma.documents.mydata import standing as mydata
from revma.jobs.models import JobMark
from revma.ledger.closed import closed_through
from revma.ledger.models import Succession
from revma.payments.bank.gaps import missing_statements
from revma.payments.models import BankLine
from revma.pricing.period import DAY, Period, month_start


def _counted(*counts: tuple[str, int]) -> Iterator[str]:
    return (f"{words}: {count}." for words, count in counts if count)


def _billing(days: Period) -> Iterator[str]:
    dated = Run.objects.filter(on__lt=days.stop, dry_run=False)
    cancelled = Succession.objects.filter(successor=None, cancelled__reversals__day__lt=days.stop)
    return _counted(
        (
            _("Runs under way, which closing would stop"),
            dated.filter(batches__finished_at=None, batches__isnull=False).distinct().count(),
        ),
        (_("Batches that failed"), failed_batches().filter(run__in=dated).count()),
        (_("Accounts held from billing"), Hold.objects.filter(since__lt=days.stop).count()),
        (_("Cancelled bills that have not been issued again"), cancelled.count()),
    )


def _daily(days: Period) -> Iterator[str]:
    if not JobMark.objects.filter(name="daily", done_through__gte=days.last_day).exists():
        yield _("The daily job has not run through %(day)s.") % {"day": days.last_day}


def _statements(days: Period) -> Iterator[str]:
    return (str(gap) for gap in missing_statements(days.stop) if gap.after.last_day < days.last_day)


def _queue(days: Period) -> Iterator[str]:
    return _counted(
        (_("Bank lines to assign"), BankLine.objects.waiting().filter(entry__value_on__lt=days.stop).count())
    )


class Step(NamedTuple):
    title: Label
    why: Label
    open_in: Callable[[Period], Iterator[str]]


STEPS = {
    "billing": Step(_l("Finish billing"), _l("A bill belongs to the month in which it is issued."), _billing),
    "daily": Step(_l("Run the daily job"), _l("It charges interest, and restores written-off debts."), _daily),
    "statements": Step(
        _l("Import the bank's statements"), _l("Money that is learnt later is booked in the next month."), _statements
    ),
    "queue": Step(
        _l("Empty the bank queue"), _l("Money counts as collected only once it is on a customer's account."), _queue
    ),
    "mydata": Step(
        _l("Register every bill with myDATA"),
        _l("Mend what was refused, import the provider's MARKs, and reconcile the month."),
        mydata.open_in,
    ),
    "operators": Step(
        _l("Check the operators' invoices"), _l("They are compared with what was billed."), operators.open_in
    ),
    "payees": Step(
        _l("See to the payees"), _l("Closing fixes each one's statement, and posts the commission."), levies.open_in
    ),
    "ert": Step(_l("See to ΕΡΤ's arrears"), _l("They are handed over once a year."), handing_over.open_in),
}


def next_to_close(on: date) -> date:
    """The first open month that has ended, or else the last that has."""
    closed, last = closed_through(), month_start(on, -1)
    return last if closed == date.min else min(closed + DAY, last)


def still_open(days: Period) -> Iterator[str]:
    return (sentence for step in STEPS.values() for sentence in step.open_in(days))
