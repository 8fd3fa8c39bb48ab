"""What staff ask for: sending refused bills again, sending earlier ones, and leaving one out."""

from datetime import date
from typing import Annotated, Any

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.billing.models import Bill
from revma.core.arguments import BusinessDay, Month, Reason
from revma.core.bulk import among, id_pages
from revma.core.declaring import action
from revma.core.events import record
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.documents.channels import Channel, registrations_for
from revma.documents.models import Registration
from revma.documents.mydata import causes
from revma.documents.mydata.claims import State, record_for
from revma.documents.mydata.switch import is_on
from revma.pricing.period import Period


def _waiting(count: int) -> str:
    return _("Bills that now wait for myDATA: %(count)s.") % {"count": count}


@action(
    _l("Send a bill to myDATA"),
    Role.OPERATOR,
    Scope.ACCOUNTING,
    "bills/{bill}/mydata",
    about=_l("For one that was refused, left out or never sent. It goes with the next batch."),
    done=_waiting,
)
@transaction.atomic
def send_bill_to_mydata(*, bill: Bill, on: BusinessDay) -> int:
    own = Registration.objects.select_for_update().filter(bill=bill).first()
    if own and own.state in (State.ACCEPTED, State.SENDING):
        raise _is_past_that(own)
    # A bill and its cancellation that were dropped together come back together, or one would stand alone.
    other = Q(cancels=bill) | Q(pk=bill.cancels_id)
    pair = Bill.objects.filter(Q(pk=bill.pk) | other & Q(registration__code=causes.CANCELLED))
    count = _queue(pair)
    record("bill.registration_asked", bill.account_id, on, bill=bill.number)
    return count


@action(
    _l("Send a month's bills to myDATA"),
    Role.OPERATOR,
    Scope.ACCOUNTING,
    "mydata/months",
    about=_l("For bills issued while sending was off. One that the service has already keeps the MARK that it has."),
    done=_waiting,
    nothing=_l("The month has no bill that was never sent."),
    grave=True,
)
@transaction.atomic
def send_month_to_mydata(*, month: Annotated[date, Month(_l("Month"))], on: BusinessDay) -> int | None:
    days = Period.month_of(month)
    if count := _queue(Bill.objects.issued_in(days).filter(registration=None)):
        record("mydata.asked", None, on, month=f"{month:%Y-%m}", bills=count)
    return count or None


@action(
    _l("Send all refused bills again"),
    Role.OPERATOR,
    Scope.ACCOUNTING,
    "mydata/resend",
    about=_l("Mend the cause first, or myDATA refuses them again."),
    done=_waiting,
    nothing=_l("No bill that goes by the supplier's own keys is refused."),
)
@transaction.atomic
def resend_to_mydata(*, on: BusinessDay) -> int | None:
    """A provider's refusals keep their causes, since Revma sends it nothing."""
    if count := _queue(Bill.objects.filter(registration__state=State.REFUSED, registration__channel=Channel.OWN)):
        record("mydata.resent", None, on, bills=count)
    return count or None


@action(
    _l("Do not send a bill to myDATA"),
    Role.ADMINISTRATOR,
    Scope.ACCOUNTING,
    "bills/{bill}/mydata/leave-out",
    about=_l("For one that cannot be mended, and that the accountant declares otherwise. It is delivered as it is."),
    done=_l("%(bill)s is not sent to myDATA."),
    grave=True,
)
@transaction.atomic
def leave_out_of_mydata(*, bill: Bill, reason: Reason, on: BusinessDay) -> None:
    if not (own := Registration.objects.select_for_update().filter(bill=bill).first()):
        raise Refused(_("Bill %(number)s is not waiting for myDATA.") % {"number": bill.number})
    if own.state not in (State.WAITING, State.REFUSED):
        raise _is_past_that(own)
    Registration.objects.filter(bill=bill).update(state=State.VOID, code=causes.LEFT_OUT, cause=reason, claim="")
    record_for("bill.not_registered", [bill.pk], on)


def _is_past_that(own: Registration) -> Refused:
    facts = {"number": own.bill.number, "state": own.get_state_display()}
    return Refused(_("The state of bill %(number)s with myDATA is “%(state)s”.") % facts)


def _queue(bills: QuerySet[Bill]) -> int:
    """Each takes the channel that its kind now has. One that may have been declared otherwise is looked for first."""
    if not is_on():
        raise Refused(_("Sending to myDATA is off."))
    count = 0
    for ids in id_pages(bills):
        fresh = registrations_for(ids)
        for each in fresh:
            each.after_mark = 0
        Registration.objects.bulk_create(fresh, ignore_conflicts=True)
        idle = Registration.objects.filter(among("pk", ids), state__in=[State.WAITING, State.REFUSED, State.VOID])
        for channel in Channel:
            moved = idle.filter(among("pk", [each.pk for each in fresh if each.channel == channel]))
            moved.filter(~Q(channel=channel) | Q(state=State.VOID)).update(channel=channel, after_mark=0, claim="")
        anew: dict[str, Any] = {"code": "", "cause": "", "not_before": None, "most": None}
        count += idle.update(state=State.WAITING, **anew)
    return count
