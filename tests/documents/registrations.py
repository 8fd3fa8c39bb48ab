"""Rows for the lists of myDATA, on a page and in the API."""

from datetime import date
from itertools import count

from django.utils import timezone

from revma.billing.models import Bill
from revma.documents.channels import registrations_for
from revma.documents.models import Mark, Registration
from revma.documents.models.registration import Reconciliation
from revma.documents.mydata.marks import keep_marks

_numbers = count(1)


def add_registrations(text="Made up"):
    """Of the last two bills that have none. It also adds a reconciliation, and a difference."""
    (refused, accepted), number = Bill.objects.filter(registration=None).order_by("-pk")[:2], next(_numbers)
    (own,) = registrations_for([refused.pk])
    own.state, own.code, own.cause = Registration.State.REFUSED, "313", text
    own.save()
    mark = Mark(bill=accepted, credit=False, type="11.1", mark=2**62 + number, uid=f"{number:040}", made_up=True)
    keep_marks([mark], expected={accepted.pk: 1}, on=accepted.issued_on)
    month = date(2001 + Reconciliation.objects.count(), 1, 1)
    done = Reconciliation.objects.create(month=month, finished_at=timezone.now())
    done.differences.create(kind="unknown", number=text[:110], there="MARK 1")
