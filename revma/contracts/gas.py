"""The register of gas contracts, on which the Dual Energy discount depends."""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from revma.contracts import identifiers
from revma.contracts.accounts import lock_accounts
from revma.contracts.late import learnt_late
from revma.contracts.models import Account, GasContract, SupplyPoint
from revma.contracts.opening import last_day_of
from revma.core.events import record, record_many
from revma.core.refusals import Refused, checked
from revma.pricing.period import DAY, Period


@transaction.atomic
def start_gas(*, account: Account, tax_id: str, start: date) -> GasContract:
    tax_id = checked(identifiers.tax_id, tax_id, "tax_id")
    accounts = _lock_all_at(account.supply)
    # The gas of one customer ends when the next one's begins.
    before = account.supply.gas_contracts.filter(last_day=None, start__lt=start).exclude(tax_id=tax_id)
    holders = {tax_id, *before.values_list("tax_id", flat=True)}
    before.update(last_day=start - DAY)
    if other := account.supply.gas_contracts.exclude(last_day__lt=start).first():
        raise Refused(_("It overlaps the gas contract that began on %(day)s.") % {"day": other.start}, field="start")
    record("gas.started", account.pk, start, same_customer=tax_id == account.customer.tax_id)
    learnt_late((each for each in accounts if each.customer.tax_id in holders), start)
    return account.supply.gas_contracts.create(tax_id=tax_id, start=start)


@transaction.atomic
def end_gas(*, account: Account, last_day: date) -> GasContract:
    accounts = _lock_all_at(account.supply)
    gas = account.supply.gas_contracts.filter(last_day=None, start__lte=last_day).first()
    if not gas:
        raise Refused(_("No gas contract is running there on %(day)s.") % {"day": last_day}, field="last_day")
    gas.last_day = last_day
    gas.save(update_fields=["last_day"])
    record("gas.ended", account.pk, last_day)
    learnt_late((each for each in accounts if each.customer.tax_id == gas.tax_id), last_day + DAY)
    return gas


@transaction.atomic
def correct_gas(*, gas: GasContract, days: Period | None, on: date) -> None:
    """Give a gas contract the days that it really had; None if there never was one."""
    accounts = [each for each in _lock_all_at(gas.supply) if each.customer.tax_id == gas.tax_id]
    gas.refresh_from_db()
    was, now = Period.inclusive(gas.start, gas.last_day), days or Period(gas.start, gas.start)
    if days is None:
        gas.delete()
    elif not days:
        raise Refused(_("The last day is before the first."), field="last_day")
    elif (
        other := gas.supply.gas_contracts.exclude(pk=gas.pk)
        .filter(start__lt=days.stop)
        .exclude(last_day__lt=days.start)
        .first()
    ):
        raise Refused(_("It overlaps the gas contract that began on %(day)s.") % {"day": other.start}, field="start")
    else:
        gas.start, gas.last_day = days.start, last_day_of(days)
        gas.save()
    if was != now:
        learnt_late(accounts, min(was.stop, now.stop) if was.start == now.start else min(was.start, now.start))
        record_many(("account.gas_corrected", each.pk, on, {}) for each in accounts)


def _lock_all_at(supply: SupplyPoint) -> list[Account]:
    """Gas belongs to the premises, so it can concern an earlier or a later customer's bills too."""
    accounts = list(supply.accounts.select_related("customer"))
    lock_accounts(each.pk for each in accounts)
    return accounts
