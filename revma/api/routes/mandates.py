from datetime import date
from typing import Any

from django.db.models import Q, QuerySet
from rest_framework import serializers

from revma.api.fields import DatedIn, OneOf, Text, Whole
from revma.api.operations import Routes
from revma.api.paging import Paged
from revma.api.scopes import Scope
from revma.api.showing import Record
from revma.contracts import mandates
from revma.contracts.models import Account, Mandate

routes = Routes("Mandates", "Direct-debit mandates, known by their reference.")

STATES = {
    "requested": Q(confirmed_on=None, revoked_on=None),
    "confirmed": Q(confirmed_on__isnull=False, revoked_on=None),
    "revoked": Q(revoked_on__isnull=False),
}


class MandateOut(Record):
    state = serializers.ChoiceField(list(STATES))

    class Meta:
        model = Mandate
        fields = [
            *("reference", "account", "iban", "state"),
            *("requested_on", "confirmed_on", "revoked_on", "revoked_because"),
        ]


class MandateFilter(Paged):
    account = Whole()
    state = OneOf(list(STATES))


class MandateIn(DatedIn):
    iban = Text(50)


class RevocationIn(DatedIn):
    reason = Text(200, required=False, allow_blank=True)


@routes.page("mandates", takes=MandateFilter, gives=MandateOut)
def list_mandates(state: str = "", **filters: Any) -> QuerySet[Mandate]:
    """List mandates."""
    return Mandate.objects.filter(STATES.get(state, Q()), **filters)


@routes.post("accounts/<int:account>/mandates", Scope.CONTRACTS, takes=MandateIn, gives=MandateOut, status=201)
def request_mandate(account: Account, iban: str, on: date) -> Mandate:
    """Record a customer's request for a mandate."""
    return mandates.request_mandate(account=account, iban=iban, on=on)


@routes.get("mandates/<slug:mandate>", gives=MandateOut)
def get_mandate(mandate: Mandate) -> Mandate:
    """Show a mandate."""
    return mandate


@routes.post("mandates/<slug:mandate>/confirm", Scope.CONTRACTS, takes=DatedIn, gives=MandateOut)
def confirm_mandate(mandate: Mandate, on: date) -> Mandate:
    """Record the bank's confirmation.

    The mandate takes the place of any confirmed before.
    """
    mandates.confirm_mandate(mandate=mandate, on=on)
    return mandate


@routes.post("mandates/<slug:mandate>/revoke", Scope.CONTRACTS, takes=RevocationIn, gives=MandateOut)
def revoke_mandate(mandate: Mandate, **given: Any) -> Mandate:
    """Revoke a mandate."""
    mandates.revoke_mandate(mandate=mandate, **given)
    return mandate
