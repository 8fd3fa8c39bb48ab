from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from revma.api.fields import Filter, Patterned, Whole
from revma.api.operations import Routes
from revma.api.paging import LARGEST_SIZE, USUAL_SIZE, Paged
from revma.api.showing import Output, Record
from revma.contracts.models import Account
from revma.core import feed
from revma.core.models import Event
from revma.core.scopes import Scope

routes = Routes("Events", "All that has happened: a feed for other systems to follow, and each account's timeline.")


class EventOut(Record):
    account = serializers.IntegerField(source="account_id", allow_null=True)
    details = serializers.DictField(source="data", help_text="They depend on the kind.")

    class Meta:
        model = Event
        fields = ["id", "kind", "account", "on", "details", "actor", "recorded_at"]


class FeedEventOut(EventOut):
    position = serializers.IntegerField(help_text="From 1, without gaps.")

    class Meta:
        model = Event
        fields = ["position", *EventOut.Meta.fields]


class FeedOut(Output):
    results = FeedEventOut(many=True)
    position = serializers.IntegerField(help_text="Keep this, and give it as `after` the next time.")
    more = serializers.BooleanField(help_text="Whether to ask again at once.")


class KindFilter(Filter):
    kind = Patterned(
        "[a-z_.]{1,40}(,[a-z_.]{1,40}){0,49}",
        "bill.issued,bill.cancelled",
        lambda kinds: kinds.split(","),
        source="kind__in",
        help_text="One or more kinds, with commas between them.",
    )


class FeedFilter(KindFilter):
    after = Whole(0, default=0, help_text="The position reached so far.")
    limit = Whole(1, LARGEST_SIZE, default=USUAL_SIZE)
    account = Whole(source="account_id")


class TimelineFilter(Paged, KindFilter):
    pass


@routes.get("events", Scope.EVENTS, takes=FeedFilter, gives=FeedOut)
def follow_events(**given: Any) -> feed.Stretch:
    """Follow the feed of events.

    A follower that always gives back `position` sees every event once, even one that was committed late.
    """
    return feed.follow(**given)


@routes.page("accounts/<int:account>/timeline", takes=TimelineFilter, gives=EventOut)
def list_timeline(account: Account, **filters: Any) -> QuerySet[Event]:
    """List all that has happened to an account."""
    return Event.objects.filter(account_id=account.pk, **filters)
