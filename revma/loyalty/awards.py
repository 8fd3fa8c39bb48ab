"""Keeping the ledger of awards, and passing new ones to the loyalty scheme."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from django.db import transaction
from django.db.models import QuerySet

from revma.billing.models import Bill
from revma.contracts.accounts import lock_accounts
from revma.contracts.catalogue import current_catalogue
from revma.contracts.models import Account
from revma.contracts.renewal import contracts_of
from revma.core.bulk import id_pages, insert_rows
from revma.core.counters import take_turn
from revma.core.events import record_many
from revma.ledger.balances import movements_of
from revma.loyalty.models import Award, AwardFile, Member
from revma.loyalty.rules import Earner, awards_due
from revma.pricing.catalogue import Catalogue
from revma.pricing.facts import Kind


def members_accounts() -> QuerySet[Account]:
    return Account.objects.filter(start__isnull=False, mobile__in=Member.objects.values("mobile"))


def earners(ids: Sequence[int]) -> Iterator[tuple[int, Member, Earner]]:
    accounts = list(Account.objects.filter(pk__in=ids))
    members = Member.objects.in_bulk([account.mobile for account in accounts], field_name="mobile")
    contracts, movements, bills = contracts_of(ids), movements_of(ids), defaultdict(list)
    issued = Bill.objects.filter(account_id__in=ids).exclude(kind=Kind.CANCELLATION)
    for account_id, issued_on, last_day in issued.values_list("account_id", "issued_on", "last_day"):
        bills[account_id].append((issued_on, last_day))
    for account in accounts:
        if member := members.get(account.mobile):
            pk, brought_over_on = account.pk, account.brought_over_on
            earner = Earner(
                member.joined_on, account.supplied, contracts[pk], bills[pk], movements[pk], brought_over_on
            )
            yield pk, member, earner


def award_points(*, on: date) -> int:
    """Record every award decided by this day, and say how many were granted."""
    catalogue = current_catalogue()
    return sum(_award(ids, catalogue, on) for ids in id_pages(members_accounts()))


@transaction.atomic
def _award(ids: list[int], catalogue: Catalogue, on: date) -> int:
    lock_accounts(ids)
    stored = Award.objects.filter(account_id__in=ids).values_list("account_id", "key", "pk", "status")
    known = {(account_id, key): (pk, status) for account_id, key, pk, status in stored}
    rows, events, overturned = [], [], []
    for account_id, member, earner in earners(ids):
        for due in awards_due(earner, catalogue, on):
            granted = due.status == Award.Status.GRANTED
            if earlier := known.get((account_id, due.key)):
                # A payment or a membership recorded late can win an award back. One granted is never taken away.
                if not granted or earlier[1] == Award.Status.GRANTED:
                    continue
                overturned.append(earlier[0])
            rows.append((account_id, member.pk, due.key, due.day, due.points, due.status.value, due.reason.value))
            events.append((f"points.{due.status}", account_id, due.day, {"points": due.points, "reason": due.reason}))
    Award.objects.filter(pk__in=overturned).delete()
    insert_rows(Award, ("account_id", "member_id", "key", "day", "points", "status", "reason"), rows)
    record_many(events)
    return sum(row[5] == Award.Status.GRANTED for row in rows)


@transaction.atomic
def make_award_file(*, on: date) -> AwardFile | None:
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
