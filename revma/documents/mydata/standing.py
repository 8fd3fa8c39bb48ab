"""Where registration stands: what is refused or late, and whose delivery waits for a MARK."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import TypeVar

from django.conf import settings
from django.db.models import Count, Exists, Model, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _

from revma.billing.models import Bill, Delivery
from revma.documents.models.registration import Difference, Mark, Reconciliation, Registration
from revma.documents.mydata.switch import is_on
from revma.payments.models import StatementDelivery
from revma.pricing.period import Period

M = TypeVar("M", bound=Model)
State = Registration.State


def unregistered() -> QuerySet[Registration]:
    return Registration.objects.filter(state__in=Registration.OPEN)


def refused() -> QuerySet[Registration]:
    return Registration.objects.filter(state=State.REFUSED)


def late(on: date) -> QuerySet[Registration]:
    """Still on their way. One that is refused is counted as that."""
    last_day = on - timedelta(settings.REVMA_MYDATA_LATE_DAYS)
    return Registration.objects.filter(state__in=[State.WAITING, State.SENDING], issued_on__lt=last_day)


def deliverable(waiting: QuerySet[M]) -> QuerySet[M]:
    """Of deliveries, copies or groups' statements, those that wait for no MARK."""
    if not is_on():
        return waiting
    if waiting.model is StatementDelivery:
        on_it = {"bill__entry__statement_lines__row__statement": OuterRef("statement")}
        return waiting.filter(~Exists(unregistered().filter(**on_it, bill__entry__statement_lines__listed=True)))
    return waiting.filter(~Exists(unregistered().filter(bill=OuterRef("bill"))))


def waiting_for_marks() -> int:
    """How many bills would have gone to their customers."""
    unsent = Delivery.objects.filter(sent_at=None, bill=OuterRef("bill"))
    return unregistered().filter(Exists(unsent)).count() if is_on() else 0


def differences() -> QuerySet[Difference]:
    return Difference.objects.exclude(kind=Difference.Kind.ADOPTED)


def open_in(month: Period) -> Iterator[str]:
    bills = Bill.objects.issued_in(month)
    counts = dict(bills.values_list("registration__state").annotate(Count("pk")).order_by())
    if count := counts.get(None):
        yield _("Bills never sent to myDATA: %(count)s.") % {"count": count}
    if count := counts.get(State.REFUSED):
        yield _("Bills that myDATA refused: %(count)s.") % {"count": count}
    if count := counts.get(State.WAITING, 0) + counts.get(State.SENDING, 0):
        yield _("Bills that still wait for their MARK: %(count)s.") % {"count": count}
    if done := Reconciliation.objects.filter(month=month.start).exclude(finished_at=None).first():
        if count := differences().filter(reconciliation=done).count():
            yield _("Differences from what myDATA lists: %(count)s.") % {"count": count}
    elif Mark.objects.filter(bill__in=bills, made_up=False).exists():
        yield _("The month has not been reconciled with myDATA.")


def check_registrations() -> Iterator[str]:
    marked = Exists(Mark.objects.filter(bill=OuterRef("pk")))
    faults = {
        "Bill {} is accepted by myDATA, but has no MARK.": Q(state=State.ACCEPTED) & ~marked,
        "Bill {} is being sent to myDATA, but would never be looked for.": Q(state=State.SENDING, after_mark=None),
    }
    for message, fault in faults.items():
        yield from map(
            message.format, Registration.objects.filter(fault).values_list("bill__number", flat=True).iterator()
        )
    stray = Mark.objects.filter(bill__registration=None).values_list("bill__number", flat=True)
    yield from map("Bill {} has a MARK, but no state with myDATA.".format, stray.iterator())
    twice = Mark.objects.exclude(uid="").values_list("uid").annotate(count=Count("pk")).filter(count__gt=1)
    yield from (f"{count} MARKs are kept for the UID {uid}." for uid, count in twice.iterator())
