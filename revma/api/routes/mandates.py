from typing import Any

from django.db.models import Q, QuerySet
from rest_framework import serializers

from revma.api.acting import answers
from revma.api.fields import OneOf, Whole
from revma.api.operations import Routes
from revma.api.paging import Paged
from revma.api.showing import Record
from revma.contracts.models import Mandate

routes = Routes("Mandates", "Direct-debit mandates, known by their reference.")

STATES = {
    "requested": Q(confirmed_on=None, revoked_on=None),
    "confirmed": Q(confirmed_on__isnull=False, revoked_on=None),
    "revoked": Q(revoked_on__isnull=False),
}


TERMS = ("own_reference", "signed", "used_before", "last_used_on", "bic", "street", "postcode", "town", "country")


class TermsOut(Record):
    own_reference = serializers.CharField(help_text="Revma's own. It never changes, and always fits in an address.")
    signed = serializers.DateField()


class MandateOut(TermsOut):
    state = serializers.ChoiceField(list(STATES))

    class Meta:
        model = Mandate
        fields = [
            *("reference", "account", "iban", "state"),
            *("requested_on", "confirmed_on", "revoked_on", "revoked_because"),
            *TERMS,
        ]


class MandateFilter(Paged):
    account = Whole()
    state = OneOf(list(STATES))


@routes.page("mandates", takes=MandateFilter, gives=MandateOut)
def list_mandates(state: str = "", **filters: Any) -> QuerySet[Mandate]:
    """List mandates."""
    return Mandate.objects.filter(STATES.get(state, Q()), **filters)


routes.one("mandates/<slug:mandate>", "get_mandate", "Show a mandate.", MandateOut)
answers(routes, Mandate, gives=MandateOut)
