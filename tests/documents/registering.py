"""Sending to the stand-in for myDATA."""

import pytest
from django.db.models.functions import Now

from revma.documents.models import Mark, Registration
from revma.documents.models.registration import Sending
from revma.documents.mydata import rounds
from tests.documents.billed import MARCH_END, issue
from tests.making import open_account

DAY = MARCH_END.replace(month=5)
"""After that of every bill."""


@pytest.fixture
def service(office, aade, settings):
    """The keys are entered, and every kind of customer goes by them."""
    settings.REVMA_MYDATA_URL, settings.REVMA_MYDATA_BY_PROVIDER = aade.url, ["none"]
    settings.REVMA_MYDATA_USER, settings.REVMA_MYDATA_KEY = aade.keys.values()
    return aade


def bills(count=1, **fields):
    return [issue(open_account(**fields), kwh=300) for _ in range(count)]


def business_bill(**fields):
    return issue(open_account("special-business", category="Γ21", **fields), kwh=300)


def turn(on=DAY):
    rounds.ask(on)
    rounds.send(on)


def later():
    """Every pause and wait is over."""
    Registration.objects.exclude(not_before=None).update(not_before=Now())
    Sending.objects.update(sending_resumes=None, listing_resumes=None)


def state_of(*bills):
    found = dict(Registration.objects.values_list("bill", "state"))
    return [found.get(bill.pk) for bill in bills]


def calls(service):
    return [method for method, _odd in service.calls]


def each_is_registered_once(service):
    kept = {each.uid: (each.mark, each.qr_url) for each in Mark.objects.all()}
    assert kept == {uid: (each.mark, each.qr_url) for uid, each in service.registered.items()}
    assert set(service.times_registered.values()) == {1}
    assert not Registration.objects.filter(state__in=Registration.OPEN).exists()
