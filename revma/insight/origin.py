"""Guarantees of Origin: one for each MWh used in a year by households and by other supplies up to 25 kVA."""

from collections import Counter
from datetime import date
from decimal import Decimal
from typing import Annotated

from django.db import transaction
from django.db.models import F, JSONField, Q, Sum
from django.db.models.fields.json import KeyTextTransform, KeyTransform
from django.db.models.functions import Cast
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l
from msgspec import Struct

from revma.billing.basis import catalogues_by_basis
from revma.billing.models import Bill
from revma.billing.models.bills import read_facts
from revma.contracts.models import Account
from revma.core.arguments import BusinessDay, Choice, Text, Whole
from revma.core.bulk import chunks
from revma.core.clock import today
from revma.core.declaring import action
from revma.core.events import record
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.insight.models import OriginRecord
from revma.pricing.facts import Kind
from revma.pricing.period import Period
from revma.pricing.site import DOMESTIC
from revma.pricing.usage import Meter

LARGEST_SMALL_KVA = 25
WH_PER_GUARANTEE = 1_000_000
LARGEST_COUNT = 1_000_000_000


class Duty(Struct, frozen=True):
    year: int
    deadline: date
    households_wh: int
    small_supplies_wh: int
    estimated_wh: int
    """The part of those two that rests on estimates not yet cleared."""
    accounts_behind: int
    """Accounts in the duty whose days of the year are not all billed."""
    required: int
    free: int
    cancelled: int
    to_cancel: int


def origin_duty(*, year: int) -> Duty:
    days = Period(date(year, 1, 1), date(year + 1, 1, 1))
    used = _billed_use(days)
    required = -(-(used["households"] + used["small"]) // WH_PER_GUARANTEE)
    recorded = Counter(
        dict(OriginRecord.objects.filter(year=year).order_by().values_list("kind").annotate(Sum("count")))
    )
    free, cancelled = recorded[OriginRecord.Kind.FREE], recorded[OriginRecord.Kind.CANCELLED]
    behind = Account.objects.filter(
        Q(category__in=[each.value for each in DOMESTIC]) | Q(kva__lte=LARGEST_SMALL_KVA),
        Q(last_day=None) | Q(last_day__gte=days.start) & Q(last_day__gte=F("standing__billed_until")),
        standing__billed_until__lt=days.stop,
    )
    use = (used["households"], used["small"], used["estimated"])
    left = max(required - free - cancelled, 0)
    return Duty(year, date(year + 1, 3, 31), *use, behind.count(), required, free, cancelled, left)


def _group(category: str, kva: Decimal) -> str:
    return "households" if category in DOMESTIC else "small" if kva <= LARGEST_SMALL_KVA else "outside"


def _billed_use(year: Period) -> Counter[str]:
    """Each bill counts by the connection that it was priced for, not by today's."""
    used = Counter[str]()
    bills = Bill.objects.live().filter(last_day__gte=year.start, first_day__lt=year.stop)
    estimate = Q(kind=Kind.ESTIMATED.value)
    whole = ~estimate & Q(first_day__gte=year.start, last_day__lt=year.stop)

    site = KeyTransform("site", Cast("inputs", JSONField()))
    connection = (KeyTextTransform("category", site), KeyTextTransform("kva", site))
    for category, kva, wh in bills.filter(whole).values_list(*connection).annotate(Sum("wh")):
        used[_group(category, Decimal(str(kva)))] += wh

    # The few that cross New Year, and estimates that are still open, are split as pricing splits them.
    netted = estimate & (Q(last_day__lt=F("account__standing__cleared_until")) | Q(account__standing__closed=True))
    rest = bills.exclude(whole | netted).values_list("inputs", "basis_id", "account__standing__cleared_until")
    for rows in chunks(rest.iterator(1000), 1000):
        catalogues = catalogues_by_basis({basis_id for _inputs, basis_id, _until in rows})
        for inputs, basis_id, cleared_until in rows:
            facts = read_facts(inputs)
            estimated, group = facts.kind is Kind.ESTIMATED, _group(facts.site.category, facts.site.kva)
            days = facts.usage.period & year & Period(cleared_until if estimated else date.min, date.max)
            if days and group != "outside":
                wh = Meter(facts.usage, facts.site, catalogues[basis_id].rates).wh(days)
                used.update({group: wh, "estimated": wh * estimated})
    return used


@action(
    _l("Record Guarantees of Origin"),
    Role.OPERATOR,
    Scope.PRICING,
    "origin-guarantees",
    about=_l("Each stands for one MWh. Giving a reference again replaces its count."),
    done=_l("The guarantees are recorded."),
    creates=True,
    changes=[OriginRecord],
)
@transaction.atomic
def record_origin_guarantees(
    *,
    year: Annotated[int, Whole(_l("Year of use"), 2000, 2100, initial=lambda: today().year - 1)],
    kind: Annotated[str, Choice(_l("Kind"), OriginRecord.Kind.choices)],
    count: Annotated[int, Whole(_l("Number of guarantees"), 0, LARGEST_COUNT)],
    reference: Annotated[str, Text(_l("Reference in the registry"), 100)],
    on: BusinessDay,
) -> OriginRecord:
    """Record guarantees allocated free, or cancelled. The same reference again replaces its count."""
    reference = reference.strip()
    if kind not in OriginRecord.Kind.values:
        raise Refused(_("Guarantees are either “free” or “cancelled”."), field="kind")
    if not 2000 <= year <= on.year:
        raise Refused(_("Give a year of use from 2000 to %(year)s.") % {"year": on.year}, field="year")
    if not 0 <= count <= LARGEST_COUNT:
        raise Refused(_("Give a whole number of guarantees, one for each MWh."), field="count")
    if not 0 < len(reference) <= 100:
        raise Refused(_("Give the registry's reference, in at most 100 characters."), field="reference")
    entry, created = OriginRecord.objects.get_or_create(
        year=year, kind=kind, reference=reference, defaults={"count": count, "on": on}
    )
    if created or entry.count != count:
        entry.count, entry.on = count, on
        entry.save()
        record(f"origin.{kind}", None, on, year=year, count=count, reference=reference)
    return entry
