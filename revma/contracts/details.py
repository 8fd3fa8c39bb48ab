"""Reading the details that prices depend on, as they stand now and as they have been."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any

import msgspec
from msgspec.structs import replace

from revma.contracts.models import Account, DetailChange
from revma.core.bulk import among
from revma.pricing.money import plain
from revma.pricing.site import Category, CustomerClass, Site

CONNECTION_FIELDS = (
    "category",
    "customer_class",
    "kva",
    "annual_day_wh",
    "annual_night_wh",
    "phases",
    "interval_meter",
    "vulnerable",
    "social",
    "social_limit_kwh",
)
PREMISES_FIELDS = ("vat_percent", "area_m2", "dt_rate", "df_rate", "zone_price", "age_factor", "tap_rate", "tta_rate")
LEVY_FIELDS = ("municipality", "ert_exempt", "ert_reason", "efk_exempt")
SITE_COLUMNS = (*CONNECTION_FIELDS, *PREMISES_FIELDS, *LEVY_FIELDS)


@lru_cache(maxsize=4096)
def tidy(number: Decimal) -> Decimal:
    """Without the trailing zeros that a database column adds, which would show in explanations."""
    return Decimal(plain(Decimal(number)))


def site_from(row: Sequence[Any]) -> Site:
    """From the values of `SITE_COLUMNS`."""
    category, customer_class, kva, day, night, phases, interval, vulnerable, social, limit, vat, *rest = row
    connection = (Category(category), CustomerClass(customer_class), tidy(kva), day, night, phases, interval)
    figures = len(PREMISES_FIELDS) - 1
    rest[:figures] = map(tidy, rest[:figures])
    return Site(*connection, tidy(vat), vulnerable, social, limit, *rest)


def site_of(account: Account) -> Site:
    """As it stands now."""
    return site_from([getattr(account, name) for name in SITE_COLUMNS])


def history_of(account: Account) -> Site:
    """With its history, so that `on` gives the details of any day."""
    return histories([account.pk]).get(account.pk) or site_of(account)


def histories(account_ids: Iterable[int]) -> dict[int, Site]:
    """For those of the accounts whose details have ever changed, in one query."""
    found = defaultdict(list)
    for change in DetailChange.objects.filter(among("account_id", account_ids), withdrawn_at=None).order_by("pk"):
        found[change.account_id].append(change)
    return {pk: _folded(changes) for pk, changes in found.items()}


def _folded(changes: Sequence[DetailChange]) -> Site:
    """In the order recorded, so that of two entries for one day the later wins."""
    by_day: dict[date, dict[str, Any]] = defaultdict(dict)
    for change in changes:
        if change.kind == DetailChange.Kind.UNDATED:
            # It also reaches the days of what had been entered for the time up to it.
            for day, values in by_day.items():
                if change.holds_from < day <= change.on:
                    values.update({name: change.values[name] for name in values.keys() & change.values.keys()})
        by_day[date.min if change.kind == DetailChange.Kind.OPENING else change.holds_from].update(change.values)
    history, values = [], {}
    for day in sorted(by_day):
        values |= by_day[day]
        history.append((day, msgspec.convert(values, Site)))
    return replace(history[-1][1], history=tuple(history))
