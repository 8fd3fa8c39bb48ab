"""Whether bills are registered with myDATA.

Entering the keys turns it on. The first sender then notes that in the database, so that a process that was started
without the keys can neither issue a bill that is never sent nor deliver one that has no MARK.
"""

from collections.abc import Sequence
from datetime import date

from django.conf import settings
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.core.arguments import BusinessDay
from revma.core.bulk import insert_rows
from revma.core.declaring import action
from revma.core.events import record
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.documents.channels import CustomerKind, channel_of
from revma.documents.models.registration import Registration, Sending
from revma.documents.mydata.client import keys_entered, why_no_calls
from revma.documents.mydata.pauses import clear_troubles
from revma.pricing.site import Site


def is_on() -> bool:
    noted = Sending.objects.values_list("on", flat=True).first()
    return keys_entered() if noted is None else noted


def note_keys() -> None:
    if keys_entered():
        Sending.objects.get_or_create(pk=1, defaults={"on": True})


def needs_keys() -> bool:
    """Not if a provider sends every bill."""
    return not set(CustomerKind) <= set(settings.REVMA_MYDATA_BY_PROVIDER)


def enrol(bills: Sequence[tuple[int, Site]], on: date) -> None:
    """In the transaction that issues them, so that none can be missed, in whatever order batches commit."""
    if is_on():
        rows = [(pk, on, channel_of(site).value) for pk, site in bills]
        insert_rows(Registration, ("bill_id", "issued_on", "channel"), rows)


@action(
    _l("Start sending to myDATA"),
    Role.ADMINISTRATOR,
    Scope.ACCOUNTING,
    "mydata/start",
    about=_l("New bills are registered, and delivered once they have their MARK. Earlier ones are sent only if asked."),
    done=_l("Sending to myDATA is on."),
)
@transaction.atomic
def start_mydata(*, on: BusinessDay) -> None:
    if needs_keys() and (why := why_no_calls()):
        raise Refused(why)
    _turn(True, "mydata.started", on)


@action(
    _l("Stop sending to myDATA"),
    Role.ADMINISTRATOR,
    Scope.ACCOUNTING,
    "mydata/stop",
    about=_l("Bills are then delivered without a MARK, also those that wait. These are sent if it is started again."),
    done=_l("Sending to myDATA is off."),
    grave=True,
)
@transaction.atomic
def stop_mydata(*, on: BusinessDay) -> None:
    _turn(False, "mydata.stopped", on)


def _turn(is_to_be_on: bool, event: str, on: date) -> None:
    if Sending.objects.filter(on=is_to_be_on).exists():
        raise Refused(_("Sending is on already.") if is_to_be_on else _("Sending is off already."))
    Sending.objects.update_or_create(pk=1, defaults={"on": is_to_be_on})
    clear_troubles("sending", "listing")
    record(event, None, on)
