from datetime import date
from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from revma.api.fields import DatedIn, Day, OneOf, Whole
from revma.api.operations import Routes
from revma.api.paging import Paged
from revma.api.routes.accounts import AccountOut, in_full
from revma.api.routes.runs import OutcomeOut
from revma.api.scopes import Scope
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


@routes.page("holds", takes=HoldFilter, gives=HoldOut)
def list_holds(**filters: Any) -> QuerySet[Hold]:
    """List held accounts."""
    return Hold.objects.filter(**filters).select_related("account__supply")


@routes.post("holds/release", Scope.BILLING, takes=DatedIn, gives=OutcomeOut)
def release_holds(on: date) -> Outcome:
    """Bill every held account whose cause has gone.

    This is one transaction. For many thousands of holds, start another run for their cut-off instead.
    """
    return holds.retry_holds(on=on)


@routes.post("accounts/<int:account>/hold/accept", Scope.BILLING, takes=DatedIn, gives=HoldOut)
def accept_high_use(account: Account, on: date) -> Hold:
    """Accept that the high use an account is held for is real.

    The hold stays until it is released, or until the next run.
    """
    holds.accept_high_use(account=account, on=on)
    return account.hold


@routes.post("accounts/<int:account>/hold/release", Scope.BILLING, takes=DatedIn, gives=OutcomeOut)
def release_hold(account: Account, on: date) -> Outcome:
    """Bill a held account for the cut-off that it missed.

    If the cause is still there, it stays held and the answer says why.
    """
    return holds.release_hold(account=account, on=on)


@routes.page("accounts/awaiting-last-reading", takes=WaitingFilter, gives=AccountOut)
def list_accounts_awaiting_last_reading(on: date) -> QuerySet[Account]:
    """List ended accounts whose final bill needs a reading of their last day."""
    return in_full(holds.waiting_for_last_reading(on))
