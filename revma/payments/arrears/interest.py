"""Simple interest on what is overdue, charged after each month.

Each charge is all the interest that has accrued, less what has been charged. So a payment recorded late, a return or
a cancelled bill is put right by the next month's charge.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Annotated, NamedTuple

from django.db import transaction
from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l
from msgspec.structs import replace

from revma.cases.disputes import as_if_paid, disputes_of
from revma.cases.models import Case
from revma.contracts.accounts import lock_accounts
from revma.contracts.catalogue import current_catalogue
from revma.contracts.details import history_of
from revma.contracts.models import Account
from revma.core.arguments import Day, Number
from revma.core.bulk import id_pages
from revma.core.clock import today
from revma.core.declaring import action
from revma.core.events import record_many
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.ledger.balances import movements_of
from revma.ledger.closed import closed_through
from revma.ledger.models import Book, Entry
from revma.ledger.posting import NewEntry, charged, post
from revma.payments.models import InterestMonth, InterestRate
from revma.pricing.bill import due_date
from revma.pricing.money import divide, euros, plain, signed
from revma.pricing.period import DAY, Period, month_start
from revma.pricing.settlement import Movement, Position, standing_on

DAYS_A_YEAR = 365
MOST_MONTHS = 12
"""Charged one by one after a pause. Older months go into the first of them."""

Rates = Sequence[tuple[date, Decimal]]


class Span(NamedTuple):
    """Days of one month with the same amount overdue and the same rate."""

    period: Period
    overdue: int
    percent: Decimal


@action(
    _l("Set the rate of interest"),
    Role.OPERATOR,
    Scope.PRICING,
    "interest-rates",
    about=_l("A rate dated in the past is charged from that day."),
    done=_l("The rate is saved."),
    doubts=lambda valid_from, **_others: (
        [_("Interest will be charged for months that have already ended.")] * (valid_from < month_start(today()))
    ),
    changes=[InterestRate],
)
def set_interest_rate(
    *,
    percent: Annotated[Decimal, Number(_l("Yearly rate"), places=3, most=100, usual=30, unit="%", example="9.5")],
    valid_from: Annotated[date, Day(_l("First day"))],
) -> InterestRate:
    if not (percent.is_finite() and 0 <= percent <= 100 and percent == round(percent, 3)):
        raise Refused(_("The rate is from 0 to 100, with at most three decimals."), field="percent")
    return InterestRate.objects.update_or_create(valid_from=valid_from, defaults={"percent": percent})[0]


def charge_interest(*, on: date) -> int:
    """For each month that has ended and is not yet charged. Without a rate there is none."""
    rates, count = list(InterestRate.objects.values_list("valid_from", "percent")), 0
    if not rates:
        return 0
    last = InterestMonth.objects.order_by("month").last()
    first = max(month_start(last.month, 1) if last else month_start(rates[0][0]), month_start(on, -MOST_MONTHS))
    # A month's interest is dated the day after it. If that day is closed, the next charge puts it right.
    for month in Period(max(first, month_start(closed_through())), month_start(on)).months():
        # Not only those who owe now: a bill that was paid late, in full, has borne interest too.
        count += sum(_charge(ids, month, rates) for ids in id_pages(Account.objects.exclude(start=None)))
        InterestMonth.objects.get_or_create(month=month.start)
    return count


@transaction.atomic
def _charge(ids: list[int], month: Period, rates: Rates) -> int:
    lock_accounts(ids)
    day, movements = month.stop, movements_of(ids)
    disputes = disputes_of(ids)
    marked = Entry.objects.filter(account__in=ids, kind__in=[Entry.Kind.INTEREST, Entry.Kind.WRITE_OFF])
    kinds = dict(marked.values_list("pk", "kind"))
    owed = {}
    for pk, all_movements in movements.items():
        # What is restored of a write-off is owed anew, so the days for which it was given up bear nothing.
        own = standing_on([replace(each, restores=None) for each in all_movements], month.last_day)
        if any(each.id in kinds and each.day >= day for each in standing_on(all_movements, date.max)):
            continue  # already charged, or written off since
        # A write-off closes the past: interest that had not been charged by then is given up with it.
        since = max((each.day + DAY for each in own if kinds.get(each.id) == Entry.Kind.WRITE_OFF), default=date.min)
        interest = {each.id for each in own if kinds.get(each.id) == Entry.Kind.INTEREST}
        by_month = defaultdict(list)
        principal = [each for each in own if each.id not in interest]
        for span in _spans(principal, Period(max(since, rates[0][0]), day), rates, disputes[pk]):
            by_month[month_start(span.period.start)].append(span)
        so_far = sum(each.amount for each in own if each.id in interest and each.day > since)
        if amount := sum(map(_interest, by_month.values())) - so_far:
            owed[pk] = (amount, by_month[month.start])
    entries = []
    for account in Account.objects.filter(pk__in=owed).select_related("supply").order_by("pk"):
        amount, spans = owed[account.pk]
        due_on = due_date(day, history_of(account).on(day), current_catalogue().rates) if amount > 0 else None
        with translation.override(account.language):
            reason = _explain(amount, spans, month)
        transfers, key = charged({Book.INTEREST.value: amount}), f"interest:{account.pk}:{month.start}"
        entries.append(NewEntry(account.pk, "interest", day, transfers, due_on, reason=reason, key=key))
    record_many(
        ("interest.charged", each.account_id, day, {"entry": pk, "amount": euros(each.transfers[0][2])})
        for pk, each in zip(post(entries), entries, strict=True)
    )
    return len(entries)


def _spans(movements: list[Movement], within: Period, rates: Rates, disputes: list[Case]) -> Iterator[Span]:
    """A debt bears interest from the day after it is due, up to and including the day it is paid, unless disputed."""
    debts = Position(movements, within.stop).debts
    late = [debt for debt in debts if not debt.on_time and debt.due_on < within.last_day]
    if not late:
        return
    within &= Period(min(debt.due_on for debt in late) + DAY, date.max)
    changes = [debt.due_on + DAY for debt in late] + [each.day + DAY for each in movements]
    changes += [day for case in disputes for day in (case.opened_on, case.released_on) if day]
    for month in within.months():
        spans: list[Span] = []
        for part in month.split_at(changes + [start for start, _percent in rates]):
            if not any(debt.due_on < part.start <= (debt.settled_on or date.max) for debt in late):
                continue
            disputed = (case for case in disputes if case.holds_on(part.start))
            before = Position(as_if_paid(movements, disputed, date.max), part.start - DAY).debts
            overdue = sum(each.unpaid for each in before if each.due_on < part.start)
            percent = next(percent for start, percent in reversed(rates) if start <= part.start)
            if spans and (spans[-1].period.stop, *spans[-1][1:]) == (part.start, overdue, percent):
                part = Period(spans.pop().period.start, part.stop)
            spans.append(Span(part, overdue, percent))
        yield from (span for span in spans if span.overdue and span.percent)


def _interest(spans: Sequence[Span]) -> int:
    """Rounded once a month."""
    thousandths = sum(span.overdue * int(span.percent * 1000) * span.period.days for span in spans)
    return divide(thousandths, 100_000 * DAYS_A_YEAR)


def _explain(amount: int, spans: Sequence[Span], month: Period) -> str:
    terms = [f"{euros(span.overdue)} × {plain(span.percent)}% × {span.period.days}/{DAYS_A_YEAR}" for span in spans]
    if len(terms) > 8:  # the reason has room for no more, so each rate's euro-days are added up
        euro_days: dict[Decimal, int] = defaultdict(int)
        for span in spans:
            euro_days[span.percent] += span.overdue * span.period.days
        terms = [f"{euros(total)} × {plain(percent)}% × 1/{DAYS_A_YEAR}" for percent, total in euro_days.items()]
    remarks = [_("interest for %(month)s") % {"month": f"{month.start:%m/%Y}"}]
    if earlier := amount - _interest(spans):
        terms.append(signed(earlier))
        remarks.append(_("%(amount)s puts earlier months right") % {"amount": signed(earlier)})
    return "; ".join([" + ".join(terms), *remarks])[:500]
