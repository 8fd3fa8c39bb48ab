"""ΕΡΤ's yearly list, as booked by 31 December, and the supplies that the year's bills exempted."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q

from revma.accounting.levies.collected import PAGE, levies_of
from revma.billing.models import Bill
from revma.contracts.details import histories
from revma.contracts.models import Account, DetailChange
from revma.contracts.models.accounts import ERT_REASONS
from revma.core.bulk import chunks, id_pages
from revma.pricing.levies import Collected, Share
from revma.pricing.period import DAY, Period
from revma.pricing.site import Site
from revma.pricing.timeline import joined


class Listed(NamedTuple):
    bill: Bill
    share: Share
    overdue_from: date | None
    collected_on: date | None


class Exempt(NamedTuple):
    reason: str
    bill: Bill
    """The supply's last of the year."""
    days: Period


def list_due_on(year: int) -> date:
    return date(year + 1, 4, 30)


def yearly_list(year: Period) -> Iterator[Listed]:
    """The year's bills with ΕΡΤ, and the earlier ones on which some was still uncollected or has moved."""
    for ids in id_pages(Account.objects.exclude(start=None), PAGE):
        bills = {each.entry_id: each for each in Bill.objects.filter(account__in=ids).defer("inputs")}
        for levies in levies_of(ids).values():
            before = {each.bill.entry: each.ert for each in levies.as_booked_by(year.start - DAY)}
            for each in levies.as_booked_by(year.last_day):
                if each.ert.uncollected or each.ert != before.get(each.bill.entry, Share()):
                    yield _listed(bills[each.bill.entry], each, year)


def _listed(bill: Bill, collected: Collected, year: Period) -> Listed:
    share, reissue = collected.ert, collected.bill.facts.reissue
    due_on = reissue.asked[0][0] if reissue else bill.due_on
    paid_on = (collected.paid_on or collected.bill.facts.issued_on) if share.collected else None
    in_time = share.collected == share.billed and (paid_on or due_on) <= due_on
    return Listed(bill, share, None if in_time or due_on >= year.last_day else due_on + DAY, paid_on)


def exempt_list(year: Period) -> Iterator[Exempt]:
    """By reason, and last those that have none."""
    cancelled = Bill.objects.filter(cancels=OuterRef("pk"), issued_on__lt=year.stop)
    standing = Bill.objects.issued_in(year).filter(~Exists(cancelled), cancels=None)
    for reason in [*dict(ERT_REASONS), ""]:
        # Only so that the other accounts' facts need not be read.
        on_bill = Q(inputs__contains=f'"ert_reason":"{reason}"' if reason else '"ert_exempt":true')
        entered = DetailChange.objects.filter(values__ert_reason=reason).values("account")
        accounts = standing.filter(on_bill | Q(account__in=entered)).values_list("account", flat=True)
        for ids in chunks(accounts.order_by("account").distinct().iterator(), PAGE):
            bills, changed = defaultdict(list), histories(ids)
            for bill in standing.filter(account__in=ids).order_by("account", "pk"):
                bills[bill.account_id].append(bill)
            for pk, own in bills.items():
                stretches = joined(_reasons(own, changed.get(pk)))
                yield from (Exempt(reason, own[-1], days) for days, why in stretches if why == reason)


def _reasons(bills: list[Bill], today: Site | None) -> Iterator[tuple[Period, str | None]]:
    """None for days that were charged. A reason moves no charge, so one that is entered late reaches no bill."""
    sites = {bill.number: bill.facts.site for bill in bills}
    sites |= {each.number: each.restated.site for bill in bills for each in bill.facts.corrections if each.restated}
    for bill in bills:
        for days, site in sites[bill.number].over(bill.facts.new_days):
            if site.ert_exempt and not site.ert_reason and today:
                yield from today.stretches(days, "ert_reason")
            else:
                yield days, site.ert_reason if site.ert_exempt else None
