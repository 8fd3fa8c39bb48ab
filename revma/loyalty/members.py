"""Joining ELIN UP."""

from datetime import date

from django.db import transaction
from django.db.models import Sum

from revma.contracts import identifiers
from revma.contracts.models import Account
from revma.core.events import record
from revma.core.refusals import checked
from revma.loyalty.models import Award, Member


@transaction.atomic
def join_loyalty(*, mobile: str, on: date) -> Member:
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
