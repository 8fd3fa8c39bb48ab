"""Writing an account's history of details. The caller holds the account's lock."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

import msgspec
from django.core.exceptions import ValidationError
from django.db.models import Max
from django.utils.translation import gettext as _

from revma.contracts.catalogue import current_catalogue
from revma.contracts.details import PREMISES_FIELDS, SITE_COLUMNS, history_of, site_of, tidy
from revma.contracts.eligibility import check_eligibility, check_site
from revma.contracts.late import ask_for_rebill, learnt_late
from revma.contracts.models import Account, DetailChange
from revma.contracts.standing import read_carried
from revma.core.events import current_actor, record
from revma.core.models import Event
from revma.core.refusals import Refused
from revma.pricing.facts import Carried
from revma.pricing.learning import details_changed
from revma.pricing.period import DAY, Period
from revma.pricing.site import METER_DETAILS, WITH_NIGHT, Category, Site, usual_class

Kind = DetailChange.Kind

_FOR_OTHERS = frozenset({*PREMISES_FIELDS, "municipality", "ert_exempt", "ert_reason"}) - {"vat_percent"}
"""These price only the days not billed before."""


def cleaned(values: Mapping[str, Any]) -> dict[str, Any]:
    """Details as they are stored in a history, each checked as its column would."""
    found = {}
    for name, value in values.items():
        if name not in SITE_COLUMNS:
            raise TypeError(f"{name} is not a detail that holds from a day")
        field: Any = Account._meta.get_field(name)
        try:
            value = field.clean(Category._missing_(value) or value if name == "category" else value, None)
        except ValidationError as error:
            raise Refused(" ".join(error.messages), field=name) from None
        found[name] = msgspec.to_builtins(tidy(value) if isinstance(value, Decimal) else value)
    return found


def enter_dated(
    account: Account, values: Mapping[str, Any], holds_from: date, on: date, source: str = ""
) -> DetailChange:
    if not account.start:
        raise Refused(_("Supply has not started on this account. Amend it without a day."), field="holds_from")
    values = cleaned(values)
    change = _add(
        account, Kind.DATED, holds_from, _implied(history_of(account).on(holds_from), values) | values, on, source
    )
    record("details.changed", account.pk, holds_from, change=change.pk, fields=list(change.values))
    return change


def _implied(site: Site, values: Mapping[str, Any]) -> dict[str, Any]:
    """What goes with a new category, or with the end of an exemption, unless it is given too."""
    implied: dict[str, Any] = {}
    if "category" in values:
        category = Category(values["category"])
        if usual_class(site.category) is site.customer_class is not usual_class(category):
            implied["customer_class"] = usual_class(category).value
        if site.annual_night_wh and category not in WITH_NIGHT:
            implied |= {"annual_day_wh": site.annual_day_wh + site.annual_night_wh, "annual_night_wh": 0}
    if values.get("ert_reason"):
        implied["ert_exempt"] = True
    elif site.ert_reason and values.get("ert_exempt") is False:
        implied["ert_reason"] = ""
    return implied


def enter_undated(account: Account, values: Mapping[str, Any], on: date) -> date:
    """For every day that a bill has still to price. Gives the first of them."""
    values, signed = cleaned(values), account.contracts.earliest("signed").signed
    carried = read_carried(account.standing.carried) if account.start else Carried(signed, signed)
    if "interval_meter" in values and (read := _last_reading(account)):
        # The old meter's kWh have been read, so the new one begins after them.
        together: dict[str, Any] = {
            name: values.pop(name) for name in ("interval_meter", "customer_class") if name in values
        }
        _add(account, Kind.DATED, max(read + DAY, carried.cleared_until), together, on, at_once=True)
    for of_others in (False, True):
        if group := {name: value for name, value in values.items() if (name in _FOR_OTHERS) is of_others}:
            _add(account, Kind.UNDATED, _first_open_day(group, carried), group, on, at_once=True)
    return carried.cleared_until


def follow_cancellation(account: Account, carried: Carried) -> None:
    """What was entered without a day also reaches the days of the bills that have just been cancelled."""
    for change in account.changes.filter(kind=Kind.UNDATED, holds_from__gt=carried.cleared_until):
        change.holds_from = min(change.holds_from, _first_open_day(change.values, carried))
        change.save(update_fields=["holds_from"])


def _first_open_day(values: Mapping[str, Any], carried: Carried) -> date:
    return carried.billed_until if values.keys() <= _FOR_OTHERS else carried.cleared_until


def _last_reading(account: Account) -> date | None:
    days, readings = account.supplied, account.supply.readings.filter(certified=True, replaced=False)
    last: date | None = readings.filter(day__gte=days.start, day__lt=days.stop).aggregate(day=Max("day"))["day"]
    return last


def _add(
    account: Account,
    kind: Kind,
    day: date,
    values: dict[str, Any],
    on: date,
    source: str = "",
    *,
    at_once: bool = False,
) -> DetailChange:
    """With `at_once` the account shows it now, even if its first open day is still to come."""
    if not account.changes.exists():
        _add_opening(account)
    on = max(on, day) if at_once else on
    return account.changes.create(
        kind=kind, holds_from=day, values=values, on=on, source=source, recorded_by=current_actor()
    )


def _add_opening(account: Account) -> None:
    """Until its first change, an account's columns are its whole history."""
    signed, first = account.contracts.earliest("signed").signed, Event.objects.filter(account_id=account.pk).first()
    account.changes.create(
        kind=Kind.OPENING,
        holds_from=account.start or signed,
        values=msgspec.to_builtins(site_of(account).values(*SITE_COLUMNS)),
        on=signed,
        **({"recorded_at": first.recorded_at, "recorded_by": first.actor} if first else {}),
    )


def settle(account: Account, before: Site, since: date, on: date, *, dated: bool = True) -> list[str]:
    """Check the history from a day on, and bring the account in line with it. Gives what staff must be told."""
    site, days = history_of(account), Period(since, date.max)
    for _part, each in site.over(days):
        check_site(each)
    if site.stretches(days, *METER_DETAILS) != before.stretches(days, *METER_DETAILS):
        catalogue = current_catalogue()
        for contract in account.contracts.exclude(start=None):
            for _part, each in site.over(contract.period & days):
                check_eligibility(catalogue, contract.tariff_id, each, contract.period.start)
    show_current(account, site, on)
    return _on_billed_days(account, before, site) if dated and account.start else []


def show_current(account: Account, site: Site, on: date) -> None:
    """Put this day's details in the account's columns, or those of a later day on which a change was entered."""
    if not site.history:
        return
    begun = DetailChange.objects.filter(account=account, on__gt=on).aggregate(day=Max("on"))["day"]
    on = max(on, begun or on)
    shown = site.on(on).values(*SITE_COLUMNS)
    shown["details_until"] = next((day for day, _details in site.history if day > on), None)
    Account.objects.filter(pk=account.pk).update(**shown)
    account.refresh_from_db(fields=list(shown))


def _on_billed_days(account: Account, old: Site, new: Site) -> list[str]:
    carried, told = read_carried(account.standing.carried), []
    first = account.brought_over_on + DAY if account.brought_over_on else account.supplied.start
    if any(details_changed(old, new, Period(account.supplied.start, first))):
        told.append(_("Another system billed the days before %(day)s, and they are not corrected.") % {"day": first})
    if day := min(
        (each.period.start for each in details_changed(old, new, Period(first, carried.billed_until))), default=None
    ):
        told += learnt_late([account], day)
    if day := _first_difference(old, new, Period(first, carried.cleared_until), *METER_DETAILS):
        cause = _("The category or the kind of meter has changed from %(day)s, which is already cleared.")
        told.append(ask_for_rebill(account, cause % {"day": day}))
    issued = Period.inclusive(first, carried.last_issued_on or first - DAY)
    if day := _first_difference(old, new, issued, "vat_percent"):
        cause = _("The VAT rate has changed from %(day)s, and bills have been issued since.")
        told.append(ask_for_rebill(account, cause % {"day": day}))
    return told


def _first_difference(old: Site, new: Site, days: Period, *names: str) -> date | None:
    parts = days.split_at(day for site in (old, new) for day, _details in site.history)
    differing = (part for part in parts if old.on(part.start).values(*names) != new.on(part.start).values(*names))
    return next((part.start for part in differing), None)
