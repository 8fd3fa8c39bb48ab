"""What the book says of the queue: which requests follow from it, and which open ones no longer do."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from typing import Any, NamedTuple

from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _

from revma.contracts.models import Account, Contract
from revma.core.bulk import chunks
from revma.grid.models import GridRequest, GridRequestQuerySet, Kind, State
from revma.ledger.models import Entry
from revma.payments.arrears.debtors import debtors_among
from revma.payments.arrears.disconnection import why_not_listed

LATELY = timedelta(31)
"""An end longer ago than this is taken to have been settled with the operator by other means."""


class Need(NamedTuple):
    account: Account
    kind: Kind


def to_represent() -> QuerySet[Account]:
    asked = _asked(Kind.REPRESENTATION).filter(account=OuterRef("pk"))
    accepted = Contract.objects.filter(state=Contract.State.ACCEPTED).values("account")
    return Account.objects.filter(~Exists(asked), pk__in=accepted)


def to_cease(on: date) -> QuerySet[Account]:
    asked = _asked(Kind.CESSATION).filter(account__supply=OuterRef("supply"), wanted_on=OuterRef("last_day"))
    own = GridRequest.objects.filter(account=OuterRef("pk"), kind=Kind.CESSATION)
    following = successors(OuterRef("supply"), OuterRef("last_day"))
    ended = Account.objects.filter(last_day__gte=on - LATELY, customer__erased_on=None)
    return ended.filter(~Exists(asked), ~Exists(own.open() | own.ceased()), ~Exists(following))


def to_reconnect(on: date, among: GridRequestQuerySet | None = None) -> QuerySet[Account]:
    """Whoever is supplied at a disconnected meter, and does not owe what it was disconnected for."""
    asked = _asked(Kind.RECONNECTION).filter(account__supply=OuterRef("account__supply"), pk__gt=OuterRef("pk"))
    cut = (GridRequest.objects.all() if among is None else among).in_force().filter(~Exists(asked))
    supplied = Account.objects.filter(supply__in=cut.values("account__supply"), start__lte=on).exclude(last_day__lt=on)
    return supplied.exclude(pk__in=still_owing(cut, on))


def needs(on: date) -> Iterator[Need]:
    """The most urgent first."""
    due = {Kind.RECONNECTION: to_reconnect(on), Kind.REPRESENTATION: to_represent(), Kind.CESSATION: to_cease(on)}
    for kind, accounts in due.items():
        yield from (Need(each, kind) for each in accounts.select_related("customer", "supply").order_by("pk"))


def _asked(kind: Kind) -> GridRequestQuerySet:
    """A refused one counts: asking again is for staff, once they have mended the cause."""
    return GridRequest.objects.filter(kind=kind).exclude(state=State.DROPPED)


def successors(supply: Any, last_day: date | OuterRef) -> QuerySet[Account]:
    """Those of ours who are supplied at the meter after this day, or have applied to be."""
    applied = Q(contracts__state__in=[Contract.State.APPLIED, Contract.State.ACCEPTED])
    return Account.objects.filter(applied | Q(start__gt=last_day), supply=supply)


def still_owing(disconnections: GridRequestQuerySet, on: date) -> set[int]:
    """The accounts that have not settled what was overdue when these were raised. A write-off settles nothing."""
    raised = dict(disconnections.values_list("account", "raised_on"))
    given_up = Entry.objects.filter(
        account=OuterRef("account"), kind=Entry.Kind.WRITE_OFF, day__gte=OuterRef("raised_on"), reversals=None
    )
    owing = set(disconnections.filter(Exists(given_up)).values_list("account", flat=True))
    for some in chunks(raised, 500):
        owing |= {each.account_id for each in debtors_among(some, on) if each.oldest_due < raised[each.account_id]}
    return owing


def overtaken(requests: GridRequestQuerySet, on: date) -> dict[int, str]:
    """The ids of the open ones among these that should be called off, each with why."""
    of = {kind: requests.open().filter(kind=kind) for kind in Kind}
    found: dict[int, str] = {}

    def add(stale: Iterable[int], why: str) -> None:
        found.update(dict.fromkeys(stale, why))

    def ids(kind: Kind, *conditions: Q | Exists) -> Iterable[int]:
        return of[kind].filter(*conditions).values_list("pk", flat=True)

    gone = Q(account__start=None) & ~Q(account__contracts__state=Contract.State.ACCEPTED)
    add(ids(Kind.REPRESENTATION, gone), _("The application was withdrawn."))
    # One that was sent is still the operator's to answer.
    add(ids(Kind.REPRESENTATION, Q(account__start__isnull=False, sent_in=None)), _("Supply has already started."))

    following = successors(OuterRef("account__supply"), OuterRef("wanted_on"))
    add(ids(Kind.CESSATION, Exists(following)), _("Another customer of ours moves in."))
    moved = Q(account__start__isnull=False) & ~Q(account__last_day=F("wanted_on"))
    add(ids(Kind.CESSATION, moved), _("The end of supply was moved or undone."))

    for some in chunks(of[Kind.DISCONNECTION].values_list("account", "pk"), 500):
        spared = why_not_listed([account for account, _pk in some], on)
        found.update({pk: spared[account] for account, pk in some if account in spared})

    # With a reason, staff asked for it whatever is owed.
    cut = GridRequest.objects.in_force().filter(account__in=of[Kind.RECONNECTION].values("account"))
    add(ids(Kind.RECONNECTION, Q(reason="", account__in=still_owing(cut, on))), _("The debt is unpaid again."))
    add(ids(Kind.RECONNECTION, Q(account__last_day__lt=on)), _("Supply has already ended."))
    return found
