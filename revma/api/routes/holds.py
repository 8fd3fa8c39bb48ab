from datetime import date

from django.db.models import QuerySet
from rest_framework import serializers

from revma.api.acting import answers
from revma.api.fields import DatedIn, Day, OneOf, Whole
from revma.api.operations import Routes
from revma.api.paging import Paged
from revma.api.routes.accounts import AccountOut, in_full
from revma.api.routes.runs import OutcomeOut
from revma.api.showing import Record
from revma.billing import holds
from revma.billing.models import Hold
from revma.billing.outcome import Outcome
from revma.contracts.models import Account
from revma.pricing.holds import Cause

routes = Routes("Holds", "Accounts that billing could not bill, each with what to do about it.")


class HoldOut(Record):
    account = serializers.IntegerField(source="account_id")
    supply = serializers.CharField(source="account.supply.number")
    reason = serializers.CharField()
    facts = serializers.DictField(child=serializers.CharField(), help_text="The values that `reason` names.")

    class Meta:
        model = Hold
        fields = ["account", "supply", "cause", "reason", "facts", "cut_off", "since"]


class HoldFilter(Paged):
    account = Whole()
    cause = OneOf(Cause)
    cut_off = Day()


class WaitingFilter(Paged, DatedIn):
    pass


routes.rows(
    "holds", "list_holds", "List held accounts.", Hold.objects.select_related("account__supply"), HoldOut, HoldFilter
)


@routes.page("accounts/awaiting-last-reading", takes=WaitingFilter, gives=AccountOut)
def list_accounts_awaiting_last_reading(on: date) -> QuerySet[Account]:
    """List ended accounts whose final bill needs a reading of their last day."""
    return in_full(holds.waiting_for_last_reading(on))


answers(routes, "accept_high_use", gives=HoldOut, fill=lambda _nothing, account, **_given: account.hold)
answers(routes, Outcome, gives=OutcomeOut)
