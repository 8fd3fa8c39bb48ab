"""The register of gas contracts, on which the Dual Energy discount depends."""

from datetime import date
from typing import Annotated

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts import identifiers
from revma.contracts.accounts import lock_accounts
from revma.contracts.late import learnt_late
from revma.contracts.models import Account, GasContract, SupplyPoint
from revma.contracts.opening import last_day_of
from revma.core.arguments import BusinessDay, Day, Group, Text
from revma.core.clock import today
from revma.core.declaring import action
from revma.core.events import record, record_many
from revma.core.refusals import Refused, checked
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.pricing.period import DAY, Period


@action(
    _l("Add a gas contract"),
    Role.CLERK,
    Scope.CONTRACTS,
    "accounts/{account}/gas-contracts",
    about=_l("Dual Energy needs gas at the same premises under the same ΑΦΜ."),
    done=_l("The gas contract is recorded."),
    creates=True,
    warns=lambda gas, account, **_others: (
        [_("It has another ΑΦΜ, so it earns no Dual Energy discount.")] * (gas.tax_id != account.customer.tax_id)
    ),
)
@transaction.atomic
def start_gas(
    *,
    account: Account,
    tax_id: Annotated[str, Text(_l("ΑΦΜ on the gas contract"), 20)],
    start: Annotated[date, Day(_l("First day"), initial=today)],
) -> GasContract:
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


@action(
    _l("End the gas contract"),
    Role.CLERK,
    Scope.CONTRACTS,
    "accounts/{account}/gas-contracts/end",
    done=_l("The gas contract ends on %(last_day)s."),
)
@transaction.atomic
def end_gas(*, account: Account, last_day: Annotated[date, Day(_l("Last day"), initial=today)]) -> GasContract:
    accounts = _lock_all_at(account.supply)
    gas = account.supply.gas_contracts.filter(last_day=None, start__lte=last_day).first()
    if not gas:
        raise Refused(_("No gas contract is running there on %(day)s.") % {"day": last_day}, field="last_day")
    gas.last_day = last_day
    gas.save(update_fields=["last_day"])
    record("gas.ended", account.pk, last_day)
    learnt_late((each for each in accounts if each.customer.tax_id == gas.tax_id), last_day + DAY)
    return gas


_DAYS = Group(
    {"first_day": Day(_l("First day")), "last_day": Day(_l("Last day"), optional=True, help=_l("Empty: it goes on."))},
    lambda first_day, last_day=None: Period.inclusive(first_day, last_day),
)


@action(
    _l("Correct a gas contract's days"),
    Role.CLERK,
    Scope.CONTRACTS,
    "gas-contracts/{gas}/correct",
    about=_l("The next clearing bill puts right the discount of the days that are already billed."),
    done=_l("The gas contract is corrected."),
)
@transaction.atomic
def correct_gas(*, gas: GasContract, days: Annotated[Period | None, _DAYS], on: BusinessDay) -> None:
    """Give a gas contract the days that it really had; None if there never was one."""
    accounts = [each for each in _lock_all_at(gas.supply) if each.customer.tax_id == gas.tax_id]
    gas.refresh_from_db()
    was, now = Period.inclusive(gas.start, gas.last_day), days or Period(gas.start, gas.start)
    if days is None:
        GasContract.objects.filter(pk=gas.pk).delete()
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


@action(
    _l("Remove a gas contract"),
    Role.CLERK,
    Scope.CONTRACTS,
    "gas-contracts/{gas}/remove",
    about=_l("It is as if it had never been entered. The next clearing bill puts right what it has moved."),
    grave=True,
)
def remove_gas(*, gas: GasContract, on: BusinessDay) -> None:
    correct_gas(gas=gas, days=None, on=on)


def _lock_all_at(supply: SupplyPoint) -> list[Account]:
    """Gas belongs to the premises, so it can concern an earlier or a later customer's bills too."""
    accounts = list(supply.accounts.select_related("customer"))
    lock_accounts(each.pk for each in accounts)
    return accounts
