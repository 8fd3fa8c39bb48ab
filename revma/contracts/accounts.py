"""Finding, locking and amending accounts."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Model
from django.utils.translation import gettext as _

from revma.contracts import identifiers
from revma.contracts.catalogue import current_catalogue
from revma.contracts.eligibility import check_eligibility, check_site
from revma.contracts.models import Account, Customer, NameWord
from revma.core.bulk import insert_rows
from revma.core.events import record
from revma.core.refusals import Refused, checked
from revma.pricing.money import plain
from revma.pricing.period import DAY
from revma.pricing.site import Category, CustomerClass, Site
from revma.tables import fold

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
PREMISES_FIELDS = ("vat_percent", "area_m2", "dt_rate", "df_rate", "zone_price", "age_factor", "tap_rate")
SITE_COLUMNS = (*CONNECTION_FIELDS, *PREMISES_FIELDS)
OPENING_FIELDS = ("opening_day_wh", "opening_night_wh", "opening_reactive_varh")
CONTACT_FIELDS = ("email", "mobile", "language", "cycle_day")


@lru_cache(maxsize=4096)
def _tidy(number: Decimal) -> Decimal:
    """Without the trailing zeros that a database column adds, which would show in explanations."""
    return Decimal(plain(Decimal(number)))


def site_from(row: Sequence[Any]) -> Site:
    """From the values of `SITE_COLUMNS`."""
    category, customer_class, kva, day, night, phases, interval, vulnerable, social, limit, vat, *municipal = row
    connection = (Category(category), CustomerClass(customer_class), _tidy(kva), day, night, phases, interval)
    return Site(*connection, _tidy(vat), vulnerable, social, limit, *map(_tidy, municipal))


def site_of(account: Account) -> Site:
    return site_from([getattr(account, name) for name in SITE_COLUMNS])


def lock_accounts(ids: Iterable[int]) -> list[int]:
    """Keep billing and other changes away from these accounts until the transaction ends.

    They are taken in order of id, so two transactions never wait for each other.
    """
    accounts = Account.objects.select_for_update(no_key=True).filter(pk__in=list(ids))
    return list(accounts.order_by("pk").values_list("pk", flat=True))


def lock_account(account: Account) -> None:
    """Lock one account, and read again what may have changed while waiting."""
    lock_accounts([account.pk])
    account.refresh_from_db()


def accounts_by_supply(numbers: Iterable[str]) -> dict[str, list[Account]]:
    """The accounts at each of these supply points, applications first and then in order of their first day."""
    found = defaultdict(list)
    for account in Account.objects.filter(supply__number__in=set(numbers)).select_related("supply", "customer"):
        found[account.supply.number].append(account)
    for accounts in found.values():
        accounts.sort(key=lambda account: (account.start or date.min, account.pk))
    return dict(found)


def account_on(accounts: Sequence[Account], day: date) -> Account:
    """Of one supply point's accounts, the last that had begun by this day, or else the first to begin."""
    begun = [account for account in accounts if account.start]
    if not begun:
        return accounts[-1]
    return next((account for account in reversed(begun) if account.supplied.start <= day), begun[0])


def find_account(supply: str, day: date) -> Account:
    number = checked(identifiers.supply_number, supply, "supply")
    if not (accounts := accounts_by_supply([number]).get(number)):
        raise Refused(_("There is no supply point %(number)s.") % {"number": number}, field="supply")
    return account_on(accounts, day)


def name_words(name: str) -> list[str]:
    return list(dict.fromkeys(word[:40] for word in re.findall(r"[^\W_]+", fold(name))))


def index_names(customers: Iterable[tuple[int, str]]) -> None:
    rows = [(pk, word) for pk, name in customers for word in name_words(name)]
    insert_rows(NameWord, ("customer_id", "word"), rows)


@transaction.atomic
def rename_customer(*, customer: Customer, name: str, on: date) -> None:
    if not name.strip():
        raise Refused(_("A name is needed."), field="name")
    if name.strip() == customer.name:
        return
    customer.name = name.strip()
    customer.save(update_fields=["name"])
    customer.name_words.all().delete()
    index_names([(customer.pk, customer.name)])
    for account in customer.accounts.all():
        record("account.amended", account.pk, on, fields=["name"])


@transaction.atomic
def amend_account(*, account: Account, on: date, **changes: Any) -> None:
    """Change contact, connection or premises details for the bills still to come; issued ones keep their copies."""
    lock_account(account)
    changed = []
    for name, value in changes.items():
        if name not in (*SITE_COLUMNS, *OPENING_FIELDS, *CONTACT_FIELDS, "address"):
            raise TypeError(f"{name} cannot be amended")
        if value and name in ("email", "mobile"):
            value = checked(getattr(identifiers, name), value, name)
        owner: Model = account.supply if name == "address" else account
        if getattr(owner, name) != value:
            setattr(owner, name, value)
            changed.append(name)
    if not changed:
        return
    try:
        account.full_clean()
        account.supply.full_clean()
    except ValidationError as error:
        name, messages = next(iter(error.message_dict.items()))
        raise Refused(" ".join(messages), field=name if name in changes else None) from None
    _check_amendment(account, set(changed))
    account.supply.save()
    account.save()
    record("account.amended", account.pk, on, fields=changed)


def _check_amendment(account: Account, changed: set[str]) -> None:
    site = site_of(account)
    check_site(site)
    if not account.start:
        return
    cleared_until = account.standing.cleared_until
    has_cleared = account.standing.cleared_through > (account.brought_over_on or account.start - DAY)
    if has_cleared and (fixed := changed.intersection(OPENING_FIELDS)):
        raise Refused(_("A bill has used the opening reading. Cancel it first."), field=fixed.pop())
    if has_cleared and "interval_meter" in changed and not site.interval_meter:
        raise Refused(_("An account billed from interval data cannot go back to readings."), field="interval_meter")
    if changed & {"category", "interval_meter"}:
        catalogue = current_catalogue()
        for contract in account.contracts.exclude(start=None).exclude(last_day__lt=cleared_until):
            check_eligibility(catalogue, contract.tariff_id, site, contract.period.start)
