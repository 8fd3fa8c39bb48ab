"""Keeping the ledger of awards, and passing new ones to the loyalty scheme."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _l

from revma.billing.models import Bill
from revma.contracts.accounts import lock_accounts
from revma.contracts.catalogue import current_catalogue
from revma.contracts.models import Account, FormerMobile
from revma.contracts.renewal import contracts_of
from revma.core.arguments import BusinessDay
from revma.core.bulk import id_pages, insert_rows
from revma.core.counters import take_turn
from revma.core.declaring import action
from revma.core.events import record_many
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.ledger.balances import movements_of
from revma.loyalty.models import Award, AwardFile, Member
from revma.loyalty.rules import Due, Earner, awards_due
from revma.pricing.catalogue import Catalogue
from revma.pricing.facts import Kind
from revma.pricing.period import Period
from revma.pricing.settlement import as_reissued


def members_accounts() -> QuerySet[Account]:
    mobiles = Member.objects.values("mobile")
    former = FormerMobile.objects.filter(mobile__in=mobiles).values("account")
    return Account.objects.filter(Q(mobile__in=mobiles) | Q(pk__in=former), start__isnull=False)


def earners(ids: Sequence[int], on: date = date.max) -> Iterator[tuple[int, Member, Earner]]:
    """Each account, once for every member whose mobile it has had. Bills stand as reissued by this day."""
    accounts, mobiles = list(Account.objects.filter(pk__in=ids).order_by("pk")), defaultdict(list)
    for former in FormerMobile.objects.filter(account__in=ids).order_by("pk"):
        mobiles[former.account_id].append((former.mobile, former.until))
    for account in accounts:
        mobiles[account.pk].append((account.mobile, date.max))
    members = Member.objects.in_bulk({mobile for own in mobiles.values() for mobile, _ in own}, field_name="mobile")
    contracts, movements, bills = contracts_of(ids), movements_of(ids), defaultdict(list)
    issued = Bill.objects.filter(account_id__in=ids).exclude(kind=Kind.CANCELLATION)
    for account_id, issued_on, last_day in issued.values_list("account_id", "issued_on", "last_day"):
        bills[account_id].append((issued_on, last_day))
    for account in accounts:
        pk, since = account.pk, date.min
        facts = (account.supplied, contracts[pk], bills[pk], as_reissued(movements[pk], on), account.brought_over_on)
        for mobile, until in mobiles[pk]:
            if member := members.get(mobile):
                yield pk, member, Earner(member.joined_on, *facts, Period(since, until))
            since = max(since, until)


class Welcomes:
    """The welcome points come once for an ΑΦΜ at a supply point, however many accounts it has had there."""

    def __init__(self, ids: Sequence[int]) -> None:
        rows = Account.objects.filter(pk__in=ids).values_list("pk", "customer", "supply")
        self._place = {pk: (customer, supply) for pk, customer, supply in rows}
        supplies = {supply for _customer, supply in self._place.values()}
        granted = Award.objects.filter(account__supply__in=supplies, reason=Award.Reason.WELCOME)
        self._given = set(granted.values_list("account__customer", "account__supply"))

    def repeats(self, account_id: int, due: Due) -> bool:
        """Whether these are welcome points that have been given there already. If they are given now, it remembers."""
        if not due.is_welcome:
            return False
        given = self._place[account_id] in self._given
        if due.reason == Award.Reason.WELCOME:
            self._given.add(self._place[account_id])
        return given


def award_points(*, on: date) -> int:
    """Record every award decided by this day, and say how many were granted."""
    catalogue = current_catalogue()
    return sum(_award(ids, catalogue, on) for ids in id_pages(members_accounts()))


class _Row(NamedTuple):
    account_id: int
    member_id: int
    key: str
    day: date
    points: int
    status: str
    reason: str


@transaction.atomic
def _award(ids: list[int], catalogue: Catalogue, on: date) -> int:
    lock_accounts(ids)
    stored = Award.objects.filter(account_id__in=ids).values_list("account_id", "key", "pk", "status")
    known = {(account_id, key): (pk, status) for account_id, key, pk, status in stored}
    rows: dict[tuple[int, str], _Row] = {}
    events, overturned, welcomes = [], [], Welcomes(ids)
    for account_id, member, earner in earners(ids, on):
        for due in awards_due(earner, catalogue, on):
            if welcomes.repeats(account_id, due):
                continue
            granted = due.status == Award.Status.GRANTED
            if (account_id, due.key) in known:
                pk, status = known[account_id, due.key]
                # A payment or a membership recorded late can win an award back. One granted is never taken away.
                if not granted or status == Award.Status.GRANTED:
                    continue
                overturned.append(pk)
            row = _Row(account_id, member.pk, due.key, due.day, due.points, due.status.value, due.reason.value)
            # Two members of one account can find the same award due on different days.
            if rows.setdefault((account_id, due.key), row) is not row:
                continue
            events.append((f"points.{due.status}", account_id, due.day, {"points": due.points, "reason": due.reason}))
    Award.objects.filter(pk__in=overturned).delete()
    insert_rows(Award, _Row._fields, list(rows.values()))
    record_many(events)
    return sum(row.status == Award.Status.GRANTED for row in rows.values())


@action(
    _l("Make the next file of awards"),
    Role.OPERATOR,
    Scope.BILLING,
    "loyalty/award-files",
    done=_l("%(result)s is ready."),
    nothing=_l("There are no new awards."),
    creates=True,
)
@transaction.atomic
def make_award_file(*, on: BusinessDay) -> AwardFile | None:
    """Gather the granted awards that no file has had yet; None if there are none."""
    take_turn("award file")
    new = Award.objects.filter(status=Award.Status.GRANTED, file=None, member__isnull=False, day__lte=on)
    if not new.exists():
        return None
    file = AwardFile.objects.create(on=on)
    new.update(file=file)
    return file


AWARD_FILE_HEADER = ("award", "mobile", "date", "points", "reason")


def award_file_rows(file: AwardFile) -> Iterator[tuple[object, ...]]:
    awards = file.awards.exclude(member=None).order_by("pk")
    for pk, mobile, day, points, reason in awards.values_list(
        "pk", "member__mobile", "day", "points", "reason"
    ).iterator():
        # No plus sign, which a spreadsheet would take for a formula.
        yield pk, mobile.removeprefix("+30").replace("+", "00"), day, points, reason
