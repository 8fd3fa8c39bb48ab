"""Comparing every supply's invoiced and billed charges, a page of supplies at a time, and storing what differs.

The database holds how far it has come, so the work may be taken up twice, late or beside itself.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date
from typing import Any

import msgspec
from celery import shared_task
from django.conf import settings
from django.db import transaction
from django.db.models import Max, Q
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.accounting.models.operators import Charge, OperatorCharge, OperatorComparison, OperatorDifference
from revma.accounting.operators.matching import Kind, Sum, matched, merged
from revma.billing.models import Bill, BillLine
from revma.contracts.models import Account, SupplyPoint
from revma.core.arguments import BusinessDay
from revma.core.bulk import among, insert_rows
from revma.core.declaring import action
from revma.core.events import record
from revma.core.refusals import NothingToDo
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.pricing import facts
from revma.pricing.lines import Code
from revma.pricing.period import DAY, Period

_PAGE = 500
_CHARGE_OF = {code.value: code.book for code in Code if code.book in Charge.values}
_COLUMNS = ("supply", "charge", "first_day", "last_day", "kind", "invoiced", "billed", "size", "shared", "invoices")
_Sums = defaultdict[tuple[str, str], list[Sum]]


@shared_task
def go_on_comparing() -> None:
    while _compare_page():
        pass


@action(
    _l("Compare the operators' charges again"),
    Role.OPERATOR,
    Scope.ACCOUNTING,
    "operator-differences/compare",
    about=_l("Every import does this. Do it again to take in the bills issued since."),
    done=_l("The comparison has started."),
    then=lambda _nothing: go_on_comparing.delay(),
)
@transaction.atomic
def compare_operator_charges(*, on: BusinessDay) -> None:
    if not OperatorCharge.objects.exists():
        raise NothingToDo(_("No operator's charges have been imported."))
    begin_again()
    record("operator_charges.comparing", None, on)


def begin_again() -> None:
    """The work itself is left to `go_on_comparing`."""
    OperatorComparison.objects.update_or_create(pk=1, defaults={"reached": ""})


@transaction.atomic
def _compare_page() -> bool:
    """Says whether there is more to do."""
    state = OperatorComparison.objects.select_for_update().filter(reached__isnull=False).first()
    if not state:
        return False
    if not state.reached:
        state.last_bill = Bill.objects.aggregate(last=Max("pk", default=0))["last"]
        state.invoiced_days, state.totals = msgspec.json.encode(_invoiced_days()).decode(), {}
    after, through = state.reached or "", _end_of_page(state.reached or "")

    def on_page(field: str) -> Q:
        return Q((f"{field}__gt", after), *([(f"{field}__lte", through)] if through else []))

    rows = list(_differences(on_page, invoiced_days_of(state)))
    OperatorDifference.objects.filter(on_page("supply")).delete()
    insert_rows(OperatorDifference, _COLUMNS, rows)
    for *_place, kind, invoiced, billed, _size, _shared, _invoices in rows:
        count, total = state.totals.get(kind, (0, 0))
        state.totals[kind] = (count + 1, total + invoiced - billed)
    state.reached, state.finished_at = through, state.finished_at if through else timezone.now()
    state.save()
    return bool(through)


def invoiced_days_of(state: OperatorComparison) -> dict[str, list[Period]]:
    return msgspec.json.decode(state.invoiced_days, type=dict[str, list[Period]])


def _invoiced_days() -> dict[str, list[Period]]:
    """Days that no supply is invoiced for are a file still to come, and not a difference on every supply."""
    found = defaultdict(list)
    periods = OperatorCharge.objects.filter(credit=False).values_list("charge", "first_day", "last_day").distinct()
    for charge, *days in periods:
        found[charge].append(Period.inclusive(*days))
    return {charge: merged(listed, touching=True) for charge, listed in found.items()}


def _end_of_page(after: str) -> str | None:
    """A page has no more than its share of Revma's supplies, nor of the operators'. None if it is the last."""
    ours = SupplyPoint.objects.filter(number__gt=after).order_by("number").values_list("number", flat=True)
    theirs = OperatorCharge.objects.filter(supply__gt=after).order_by("supply").values_list("supply", flat=True)
    return min([*ours[_PAGE - 1 : _PAGE], *theirs.distinct()[_PAGE - 1 : _PAGE]], default=None)


def _differences(on_page: Callable[[str], Q], expected: dict[str, list[Period]]) -> Iterator[tuple[Any, ...]]:
    invoiced: _Sums = defaultdict(list)
    charges = OperatorCharge.objects.filter(on_page("supply"))
    for supply, charge, first, last, amount, invoice in charges.values_list(*_COLUMNS[:4], "amount", "invoice"):
        invoiced[supply, charge].append(Sum(Period.inclusive(first, last), amount, invoice))
    supply_of, standing = _accounts(on_page("supply__number"))
    starts = [
        *(each.days.start for sums in invoiced.values() for each in sums),
        *(days[0].start for days in expected.values()),
    ]
    billed = _billed(supply_of, min(starts, default=date.max))
    for supply, charge in sorted({*invoiced, *billed}):
        own = standing.get(supply, [(Period(date.min, date.max), Kind.UNKNOWN)])
        for found in matched(invoiced[supply, charge], billed[supply, charge], own, expected.get(charge, [])):
            days, kind, theirs, ours, *how = found
            if abs(theirs - ours) > (settings.REVMA_OPERATOR_LEEWAY_CENTS if kind is Kind.DIFFERS else 0):
                yield supply, charge, days.start, days.last_day, kind.value, theirs, ours, abs(theirs - ours), *how


def _accounts(chosen: Q) -> tuple[dict[int, str], dict[str, list[tuple[Period, Kind]]]]:
    supply_of = {}
    standing: dict[str, list[tuple[Period, Kind]]] = defaultdict(list)
    columns = ("pk", "supply__number", "start", "last_day", "brought_over_on", "standing__cleared_until")
    for pk, supply, start, last_day, brought_over_on, cleared_until in Account.objects.filter(chosen).values_list(
        *columns
    ):
        supply_of[pk], own = supply, standing[supply]
        if start:
            supplied, first = Period.inclusive(start, last_day), brought_over_on + DAY if brought_over_on else start
            own.append((supplied & Period(start, first), Kind.BILLED_ELSEWHERE))
            own.append((supplied & Period(first, cleared_until or first), Kind.DIFFERS))
            own.append((supplied, Kind.NOT_CLEARED))
    return supply_of, dict(standing)


def _billed(supply_of: dict[int, str], since: date) -> _Sums:
    """Estimates are left out, as clearing takes them back. A correction's line has the days that it corrects."""
    bills = Bill.objects.live().filter(among("account_id", supply_of), kind__in=[facts.Kind.CLEARING, facts.Kind.FINAL])
    lines = BillLine.objects.filter(bill__in=bills.filter(cut_off__gte=since), code__in=_CHARGE_OF, last_day__gte=since)
    found: _Sums = defaultdict(list)
    columns = ("bill__account_id", "code", "first_day", "last_day", "amount")
    for account, code, first, last, amount in lines.order_by().values_list(*columns):
        found[supply_of[account], _CHARGE_OF[code]].append(Sum(Period.inclusive(first, last), amount))
    return found
