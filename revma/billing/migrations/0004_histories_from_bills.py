"""Rebuild each account's history from the copies stored with its bills. It uses no code that can change later."""

import json
import tomllib
from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from typing import Any

from django.db import migrations
from django.db.models import OuterRef, Subquery

Details = dict[str, Any]

PAGE = 500
DAY = timedelta(1)
# Each detail with the default that a stored copy leaves out, grouped by the days of a bill that it priced.
OF_CLEARED_DAYS = {
    "category": None,
    "customer_class": None,
    "kva": "0",
    "annual_day_wh": 0,
    "annual_night_wh": 0,
    "phases": 1,
    "interval_meter": False,
    "social": "",
    "social_limit_kwh": 1400,
}
OF_NEW_DAYS = dict.fromkeys(("area_m2", "dt_rate", "df_rate", "zone_price", "age_factor", "tap_rate"), "0")
OF_ISSUE_DATE = {"vat_percent": "6", "vulnerable": False}
FIGURES = {"kva", "vat_percent", *OF_NEW_DAYS}
NOT_YET_KEPT = {"tta_rate": "0", "municipality": "", "ert_exempt": False, "ert_reason": "", "efk_exempt": False}


def picked(site: Details, defaults: Details) -> Details:
    values = {name: site.get(name, default) for name, default in defaults.items()}
    return {name: f"{Decimal(value).normalize():f}" if name in FIGURES else value for name, value in values.items()}


def history(account: Any, standing: Any, bills: list[Any], read_until: Any) -> tuple[Details, list[tuple[Any, ...]]]:
    """The opening details, and then each change as its kind, first day, values and the day it was entered by."""
    new_days = [(date.fromisoformat(bill.facts["carried"]["billed_until"]), bill) for bill in bills]
    groups = (
        (
            OF_CLEARED_DAYS,
            [(bill.first_day, bill) for bill in bills if bill.kind != "estimated"],
            standing.cleared_until,
        ),
        (OF_NEW_DAYS, [(day, bill) for day, bill in new_days if day <= bill.last_day], standing.billed_until),
        (OF_ISSUE_DATE, [(bill.issued_on, bill) for bill in bills], bills[-1].issued_on),
    )
    opening, changes = dict(NOT_YET_KEPT), []
    for defaults, priced, open_from in groups:
        now = picked(vars(account), defaults)
        steps = [("dated", day, picked(bill.facts["site"], defaults), bill.issued_on) for day, bill in priced]
        # What has been amended since the last bill reaches the days that are still open, as it would have.
        steps.append(("undated", open_from, now, bills[-1].issued_on))
        opening |= (before := steps[0][2])
        for kind, day, values, on in steps[1:]:
            differing = {name: value for name, value in values.items() if value != before[name]}
            if kind == "undated" and differing.get("interval_meter"):
                with_meter = {
                    name: differing.pop(name) for name in ("interval_meter", "customer_class") if name in differing
                }
                changes.append(("dated", max(day, read_until(account)), with_meter, on))
            if differing:
                changes.append((kind, day, differing, on))
            before = values
    return opening, changes


def rebuild_histories(apps: Any, _editor: Any) -> None:
    Account, Standing = apps.get_model("contracts", "Account"), apps.get_model("contracts", "Standing")
    Change, Gas = apps.get_model("contracts", "DetailChange"), apps.get_model("contracts", "GasContract")
    Bill, Reading = apps.get_model("billing", "Bill"), apps.get_model("metering", "Reading")

    def read_until(account: Any) -> date:
        readings = Reading.objects.filter(supply=account.supply_id, certified=True, replaced=False)
        last = readings.filter(day__lte=account.last_day or date.max).order_by("day").last()
        return last.day + DAY if last else date.min

    last = 0
    while accounts := list(Account.objects.filter(pk__gt=last, standing__isnull=False).order_by("pk")[:PAGE]):
        last, ids, bills, rows = accounts[-1].pk, [account.pk for account in accounts], defaultdict(list), []
        for bill in Bill.objects.filter(account__in=ids, live__isnull=False).order_by("pk").iterator():
            facts = json.loads(bill.inputs)
            bill.inputs, bill.facts = (
                "",
                {"site": facts["site"], "carried": {"billed_until": facts["carried"]["billed_until"]}},
            )
            bills[bill.account_id].append(bill)
        standings = Standing.objects.in_bulk(list(bills))
        with_gas = set(Gas.objects.filter(supply__accounts__in=ids).values_list("supply", flat=True))
        for account in (each for each in accounts if each.pk in bills):
            standing, own = standings[account.pk], bills[account.pk]
            # So that the next clearing bill finds the rates and the gas that were entered after they were billed.
            carried = json.loads(standing.carried) | {"priced_by": sorted({bill.basis_id for bill in own})}
            if account.supply_id in with_gas:
                carried["changed_from"] = account.start.isoformat()
            standing.carried = json.dumps(carried, ensure_ascii=False, separators=(",", ":"))
            opening, changes = history(account, standing, own, read_until)
            if changes and not account.customer.erased_on:
                for kind, day, values, on in [("opening", account.start, opening, account.start), *changes]:
                    rows.append(Change(account=account, kind=kind, holds_from=day, values=values, on=on))
        Standing.objects.bulk_update(standings.values(), ["carried"], 100)
        Change.objects.bulk_create(rows)


def record_signed_versions(apps: Any, _editor: Any) -> None:
    """The version in force at signing, of those that were there when the contract was first billed."""
    Contract, Bill = apps.get_model("contracts", "Contract"), apps.get_model("billing", "Bill")
    stored = defaultdict(list)
    for code, day in (
        apps.get_model("contracts", "TariffVersion").objects.order_by("valid_from").values_list("tariff", "valid_from")
    ):
        stored[code].append(day)

    @cache
    def versions_in(basis_id: int) -> set[tuple[str, date]]:
        sources = json.loads(apps.get_model("billing", "Basis").objects.get(pk=basis_id).catalogue)["tariffs"]
        return {
            (terms["code"], terms["valid_from"])
            for terms in (tomllib.loads(each.removeprefix("\ufeff")) for each in sources)
        }

    first_bill = Bill.objects.filter(account=OuterRef("account"), last_day__gte=OuterRef("start")).order_by("pk")
    for code, days in stored.items():
        chosen = Contract.objects.filter(tariff=code, chosen=True)
        chosen.update(version=days[0])
        later = defaultdict(list)
        rows = chosen.annotate(basis=Subquery(first_bill.values("basis")[:1])).values_list("pk", "signed", "basis")
        for pk, signed, basis in rows.iterator() if len(days) > 1 else ():
            known = [day for day in days if basis and (code, day) in versions_in(basis)] or days
            later[max((day for day in known if day <= signed), default=known[0])].append(pk)
        for day, ids in later.items():
            for first in range(0, len(ids), PAGE):
                Contract.objects.filter(pk__in=ids[first : first + PAGE]).update(version=day)


def date_amended_mobiles(apps: Any, _editor: Any) -> None:
    """Which number was there before is not known, so nobody earns for those days any more."""
    Former = apps.get_model("contracts", "FormerMobile")
    amended = apps.get_model("core", "Event").objects.filter(kind="account.amended").order_by("pk")
    Former.objects.bulk_create(
        (
            Former(account_id=each.account_id, until=each.on)
            for each in amended.iterator()
            if "mobile" in each.data.get("fields", ())
        ),
        PAGE,
    )


def carry_reactive_over_rollovers(apps: Any, _editor: Any) -> None:
    Reading = apps.get_model("metering", "Reading")
    reading = Reading.objects.filter(supply=OuterRef("supply"), day=OuterRef("day"), certified=True, replaced=False)
    count = Subquery(reading.values("reactive_varh")[:1])
    apps.get_model("metering", "Restart").objects.filter(kind="rollover").update(
        old_reactive_varh=count, new_reactive_varh=count
    )


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0003_dated_facts"),
        ("contracts", "0002_dated_facts"),
        ("metering", "0002_dated_facts"),
        ("core", "0001_initial"),
    ]
    operations = [
        migrations.RunPython(step, migrations.RunPython.noop)
        for step in (rebuild_histories, record_signed_versions, date_amended_mobiles, carry_reactive_over_rollovers)
    ]
