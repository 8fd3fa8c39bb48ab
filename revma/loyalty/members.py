"""Joining ELIN UP."""

from datetime import date
from typing import Annotated

from django.db import transaction
from django.db.models import Sum
from django.utils.translation import gettext_lazy as _l

from revma.contracts import identifiers
from revma.contracts.models import Account
from revma.core.arguments import Day, Text
from revma.core.clock import today
from revma.core.declaring import action
from revma.core.events import record
from revma.core.refusals import checked
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.loyalty.models import Award, Member


@action(
    _l("Record a member of ELIN UP"),
    Role.CLERK,
    Scope.CONTRACTS,
    "loyalty/members",
    about=_l("Accounts with this mobile earn for them. For one already known, the earlier date stands."),
    done=_l("The customer is a member of ELIN UP."),
    creates=True,
)
@transaction.atomic
def join_loyalty(
    *,
    mobile: Annotated[str, Text(_l("Mobile"), 30, personal=True)],
    on: Annotated[date, Day(_l("Joined on"), past=True, default=today)],
) -> Member:
    """Record a member. For one already known, the earlier of the two dates stands."""
    mobile = checked(identifiers.mobile, mobile, "mobile")
    member, created = Member.objects.get_or_create(mobile=mobile, defaults={"joined_on": on})
    if created or on < member.joined_on:
        member.joined_on = on
        member.save(update_fields=["joined_on"])
        for account_id in Account.objects.filter(mobile=mobile).values_list("pk", flat=True):
            record("loyalty.joined", account_id, on)
    return member


def member_of(account: Account) -> Member | None:
    return Member.objects.filter(mobile=account.mobile).first()


def points_of(account: Account, on: date) -> int:
    granted = account.awards.filter(status=Award.Status.GRANTED, day__lte=on)
    return int(granted.aggregate(total=Sum("points", default=0))["total"])
