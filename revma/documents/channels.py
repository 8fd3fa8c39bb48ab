"""Which way a bill goes to myDATA: by the supplier's own keys, or through a licensed provider.

A channel takes the bills that are `waiting_for` it, and gives their MARKs to `mydata.marks.keep_marks`.
"""

from collections.abc import Iterable
from datetime import date
from enum import StrEnum

from django.conf import settings
from django.db.models import QuerySet

from revma.billing.models import Bill
from revma.billing.models.bills import read_site
from revma.core.bulk import among
from revma.documents.models.registration import Channel as Channel
from revma.documents.models.registration import Registration
from revma.pricing.site import DOMESTIC, CustomerClass, Site


class CustomerKind(StrEnum):
    HOUSEHOLD = "household"
    BUSINESS = "business"
    PUBLIC = "public"


def kind_of(site: Site) -> CustomerKind:
    """By the details that the bill keeps. A household is who gets a retail receipt: one on a domestic category."""
    if site.category in DOMESTIC:
        return CustomerKind.HOUSEHOLD
    return CustomerKind.PUBLIC if site.customer_class is CustomerClass.PUBLIC else CustomerKind.BUSINESS


def channel_of(site: Site) -> Channel:
    return Channel.PROVIDER if kind_of(site) in settings.REVMA_MYDATA_BY_PROVIDER else Channel.OWN


def waiting_for(channel: Channel, on: date) -> QuerySet[Registration]:
    """A bill that is dated later waits for its day."""
    return Registration.objects.filter(state=Registration.State.WAITING, channel=channel, issued_on__lte=on)


def registrations_for(bill_ids: Iterable[int]) -> list[Registration]:
    """Unsaved, for bills that are already issued, each on the channel that its kind now takes."""
    bills = Bill.objects.filter(among("pk", bill_ids)).values_list("pk", "issued_on", "inputs")
    return [Registration(bill_id=pk, issued_on=day, channel=channel_of(read_site(inputs))) for pk, day, inputs in bills]
