"""A contract's life, from the application to its last day.

applied ──▶ accepted ──▶ active ──▶ expired, switched or terminated
   ├───────────┴───────────┴──▶ withdrawn (until its first day)
   └──▶ rejected
"""

from datetime import date
from typing import Annotated

from django.db import transaction
from django.db.models import F
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l
from msgspec.structs import replace

from revma.contracts import identifiers
from revma.contracts.accounts import lock_account
from revma.contracts.arguments import TariffCode, signed_by_default
from revma.contracts.catalogue import current_catalogue
from revma.contracts.details import history_of
from revma.contracts.eligibility import check_eligibility
from revma.contracts.models import Account, BillingState, Contract
from revma.contracts.opening import (
    Application,
    check_application,
    check_supply_is_free,
    last_day_of,
    open_accounts,
    opening_carried,
)
from revma.contracts.renewal import renew_account
from revma.contracts.standing import write_standings
from revma.core.arguments import BusinessDay, Day, Reason
from revma.core.clock import today
from revma.core.counters import take_turn
from revma.core.declaring import action
from revma.core.events import record
from revma.core.refusals import Refused, checked
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.pricing.catalogue import Catalogue
from revma.pricing.facts import Counts
from revma.pricing.period import DAY, Period, month_start

State = Contract.State


@transaction.atomic
def apply_for_contract(*, application: Application) -> Contract:
    """Record an application. One that names its `start` is accepted and begins on that day."""
    application = replace(
        application,
        supply=checked(identifiers.supply_number, application.supply, "supply"),
        tax_id=checked(identifiers.tax_id, application.tax_id, "tax_id"),
        mobile=application.mobile and checked(identifiers.mobile, application.mobile, "mobile"),
        email=application.email and checked(identifiers.email, application.email, "email"),
    )
    catalogue = current_catalogue()
    check_application(application, catalogue)
    take_turn("opening accounts")
    others = Account.objects.filter(supply__number=application.supply)
    if others.filter(contracts__state__in=[State.APPLIED, State.ACCEPTED]).exists():
        raise Refused(_("There is already an open application for this supply point."), field="supply")
    if others.filter(customer__tax_id=application.tax_id, start__isnull=False, last_day=None).exists():
        raise Refused(_("This customer is already supplied there. Change the tariff instead."), field="supply")
    if application.start:
        check_supply_is_free(application.start, [other.supplied for other in others])
    if application.opening is None and not others.exclude(start=None).exists():
        application = replace(application, opening=Counts())
    (account_id,) = open_accounts([application], catalogue)
    return Contract.objects.get(account_id=account_id)


@action(
    _l("Accept the application"),
    Role.CLERK,
    Scope.CONTRACTS,
    "contracts/{contract}/accept",
    about=_l("Supply starts once the grid operator confirms the first day."),
    done=_l("The application is accepted."),
)
@transaction.atomic
def accept_application(*, contract: Contract, on: BusinessDay) -> None:
    _move(contract, State.ACCEPTED, on, allowed=[State.APPLIED])


@action(
    _l("Reject the application"),
    Role.CLERK,
    Scope.CONTRACTS,
    "contracts/{contract}/reject",
    done=_l("The application is rejected."),
    grave=True,
)
@transaction.atomic
def reject_application(*, contract: Contract, reason: Reason, on: BusinessDay) -> None:
    _move(contract, State.REJECTED, on, allowed=[State.APPLIED], reason=reason)


@transaction.atomic
def start_supply(*, contract: Contract, start: date, opening: Counts | None = None) -> None:
    """The operator has confirmed that the supplier represents the meter from this day. The term runs from it."""
    take_turn("opening accounts")
    account = _expect(contract, [State.ACCEPTED])
    catalogue = current_catalogue()
    if start < contract.signed:
        raise Refused(_("Supply cannot start before the contract was signed."), field="start")
    check_eligibility(catalogue, contract.tariff_id, history_of(account).on(start), start)
    check_supply_is_free(start, [other.supplied for other in account.supply.accounts.all()])
    contract.state, contract.start = State.ACTIVE, start
    contract.last_day = last_day_of(catalogue.signed_for(contract.for_pricing).term_from(start))
    contract.save()
    account.start = start
    if opening:
        account.opening_day_wh, account.opening_night_wh = opening.day_wh, opening.night_wh
        account.opening_reactive_varh = opening.reactive_varh
    account.save()
    write_standings([(account.pk, opening_carried(start), None)], new=True)
    record("contract.started", account.pk, start, tariff=contract.tariff_id)


@action(
    _l("Withdraw the contract"),
    Role.CLERK,
    Scope.CONTRACTS,
    "contracts/{contract}/withdraw",
    about=_l("It will not begin. If there is an earlier contract, that goes on."),
    done=_l("The contract is withdrawn."),
    grave=True,
)
@transaction.atomic
def withdraw_contract(*, contract: Contract, on: BusinessDay) -> None:
    """The customer changes their mind before the first day. After a change of tariff, the earlier contract goes on."""
    account = _expect(contract, [State.APPLIED, State.ACCEPTED, State.ACTIVE])
    if start := contract.start:
        if start <= on or account.standing.billed_until > start or not contract.chosen:
            raise Refused(_("The contract has begun. Terminate it, or change the tariff."))
        if account.contracts.filter(start__gt=start).exists():
            raise Refused(_("A later contract follows this one. Withdraw that first."))
    _withdraw(account, contract, on)
    if start and start > account.supplied.start:
        _expect_allowed(account, account.contracts.exclude(start=None).latest("start").tariff_id, start)


@transaction.atomic
def undo_tariff_change(*, contract: Contract, on: date) -> None:
    """A change that should never have been entered, even if it has begun. The earlier contract goes on."""
    lock_account(account := contract.account)
    start = contract.period.start
    if start < account.standing.cleared_until:
        message = _(
            "The account is cleared through %(day)s, on the tariff that came with this. Cancel that bill first."
        )
        raise Refused(message % {"day": account.standing.cleared_through})
    if account.contracts.filter(start__gt=start, chosen=True).exists():
        raise Refused(_("A later contract follows this one. Withdraw that first."))
    account.contracts.filter(start__gt=start).delete()
    _withdraw(account, contract, on)
    if account.last_day:
        _end_contracts(account, account.last_day, State.TERMINATED, current_catalogue())


@transaction.atomic
def withdraw_from_change(*, contract: Contract, on: date) -> None:
    """Undo a change of tariff alone, so the earlier tariff must allow the details that the account now has."""
    account, start = contract.account, contract.period.start
    undo_tariff_change(contract=contract, on=on)
    _expect_allowed(account, account.contracts.exclude(start=None).latest("start").tariff_id, start)


def _withdraw(account: Account, contract: Contract, on: date) -> None:
    start = contract.start
    contract.state, contract.start, contract.last_day = State.WITHDRAWN, None, None
    contract.save()
    if start and account.contracts.filter(start__lt=start).exists():
        _resume(account, current_catalogue())
    elif start:
        BillingState.objects.filter(account=account).delete()
        Account.objects.filter(pk=account.pk).update(start=None)
    record("contract.withdrawn", account.pk, on, tariff=contract.tariff_id)


def _resume(account: Account, catalogue: Catalogue) -> None:
    """Let the account's last contract run to the end of its own term."""
    contract = account.contracts.exclude(start=None).latest("start")
    counted_from = contract.period.start if contract.start == account.start else contract.signed
    term = catalogue.signed_for(contract.for_pricing).term_from(counted_from)
    contract.state, contract.last_day = State.ACTIVE, last_day_of(term)
    contract.save()


@transaction.atomic
def change_tariff(
    *, account: Account, tariff: str, start: date, signed: date | None = None, catalogue: Catalogue | None = None
) -> Contract:
    """Put the account on a tariff from `start`, for a term that runs from signing. Netting settles estimates."""
    _expect_supplied(account)
    catalogue, signed = catalogue or current_catalogue(), signed or start
    if start <= account.supplied.start:
        message = _("The change must come after the account's first day, %(day)s.")
        raise Refused(message % {"day": account.start}, field="start")
    if account.last_day and start > account.last_day:
        raise Refused(_("The account ended on %(day)s.") % {"day": account.last_day}, field="start")
    if signed > start:
        raise Refused(_("A contract cannot be signed after it starts."), field="signed")
    if later := account.contracts.filter(start__gte=start, chosen=True).first():
        facts = {"tariff": later.tariff_id, "day": later.start}
        raise Refused(_("It overlaps the contract on %(tariff)s from %(day)s.") % facts, field="start")
    _expect_not_cleared(account, start, "start")
    _expect_allowed(account, tariff, start, catalogue)
    version = catalogue.signed_version(tariff, signed)
    if (last_day := last_day_of(version.term_from(signed))) and last_day < start:
        raise Refused(_("The term runs from signing, and would be over before this day."), field="start")
    _end_contracts(account, start - DAY, State.SWITCHED, catalogue)
    contract = account.contracts.create(
        tariff_id=tariff, state=State.ACTIVE, signed=signed, start=start, last_day=last_day, version=version.valid_from
    )
    record("contract.switched", account.pk, start, tariff=tariff)
    if account.last_day:
        _end_contracts(account, account.last_day, State.TERMINATED, catalogue)
        contract.refresh_from_db()
    return contract


@action(
    _l("End the supply"),
    Role.CLERK,
    Scope.CONTRACTS,
    "accounts/{account}/terminate",
    about=_l("Leaving is free. The final bill waits for the last day's reading, and gives the guarantee back."),
    done=_l("Supply ends on %(last_day)s."),
    grave=True,
)
@transaction.atomic
def terminate_account(
    *, account: Account, last_day: Annotated[date, Day(_l("Last day of supply"))], catalogue: Catalogue | None = None
) -> None:
    """End the supply. Leaving is free; the final bill waits for the last day's reading."""
    _expect_supplied(account)
    if account.last_day:
        raise Refused(_("The account ended on %(day)s.") % {"day": account.last_day}, field="last_day")
    _end_on(account, last_day, catalogue or current_catalogue())
    record("account.terminated", account.pk, last_day)


@transaction.atomic
def change_last_day(*, account: Account, last_day: date | None, on: date) -> None:
    """Move the end of supply, or with None undo it. Contracts that the end had cut short or withdrawn go on."""
    take_turn("opening accounts")
    _expect_supplied(account)
    if not (was := account.last_day):
        raise Refused(_("The account has not ended."))
    if last_day == was:
        return
    if account.standing.closed:
        raise Refused(_("The final bill has been issued. Cancel it without rebilling, move the end, and then rebill."))
    if following := account.supply.accounts.filter(start__gt=was, start__lte=last_day or date.max).first():
        message = _("It overlaps the account supplied there from %(day)s.") % {"day": following.start}
        raise Refused(message, field="last_day")
    catalogue = current_catalogue()
    _resume(account, catalogue)
    for contract in account.contracts.exclude(lapsed_start=None).order_by("lapsed_start"):
        start = contract.lapsed_start
        assert start
        _end_contracts(account, start - DAY, State.SWITCHED, catalogue)
        contract.state, contract.start, contract.lapsed_start = State.ACTIVE, start, None
        contract.save()
        _resume(account, catalogue)
    if last_day:
        _end_on(account, last_day, catalogue)
        record("account.end_moved", account.pk, on, was=was, last_day=last_day)
    else:
        account.last_day = None
        account.save(update_fields=["last_day"])
        record("account.end_undone", account.pk, on, was=was)


@transaction.atomic
def change_first_day(*, account: Account, start: date, on: date) -> None:
    """For a day that was entered wrongly, while nothing has been built on it. The term runs from the new one."""
    take_turn("opening accounts")
    _expect_supplied(account)
    contract, *later = account.contracts.exclude(start=None).order_by("start")
    if later or account.last_day or account.bills.exists() or account.changes.exists():
        raise Refused(_("The new account has been billed, changed or ended, so its first day can no longer move."))
    catalogue = current_catalogue()
    check_eligibility(catalogue, contract.tariff_id, history_of(account).on(start), start)
    check_supply_is_free(start, [other.supplied for other in account.supply.accounts.exclude(pk=account.pk)])
    record("account.start_moved", account.pk, on, was=account.start, first_day=start)
    contract.signed, contract.start, account.start = min(contract.signed, start), start, start
    contract.last_day = last_day_of(catalogue.signed_for(contract.for_pricing).term_from(start))
    contract.save()
    account.save(update_fields=["start"])
    write_standings([(account.pk, opening_carried(start), None)])


def _end_on(account: Account, last_day: date, catalogue: Catalogue) -> None:
    if last_day < account.supplied.start:
        raise Refused(_("The account's first day is %(day)s.") % {"day": account.start}, field="last_day")
    _expect_not_cleared(account, last_day + DAY, "last_day")
    _end_contracts(account, last_day, State.TERMINATED, catalogue)
    account.last_day = last_day
    account.save(update_fields=["last_day"])


def _end_contracts(account: Account, last_day: date, state: State, catalogue: Catalogue) -> None:
    """Make `last_day` the end of the account's contracts, whether or not the daily job has renewed them."""
    later = account.contracts.filter(start__gt=last_day)
    later.filter(chosen=False).delete()
    later.update(state=State.WITHDRAWN, lapsed_start=F("start"), start=None, last_day=None)
    renew_account(account, last_day, catalogue)
    account.contracts.filter(start__lte=last_day).exclude(last_day__lt=last_day).update(state=state, last_day=last_day)


def _move(contract: Contract, state: State, on: date, allowed: list[State], **details: str) -> None:
    _expect(contract, allowed)
    contract.state = state
    contract.save(update_fields=["state"])
    record(f"contract.{state}", contract.account_id, on, tariff=contract.tariff_id, **details)


def _expect(contract: Contract, states: list[State]) -> Account:
    lock_account(account := contract.account)
    contract.refresh_from_db()
    if contract.state not in states:
        raise Refused(
            _("That cannot be done to a contract that is %(state)s.") % {"state": contract.get_state_display()}
        )
    return account


def _expect_supplied(account: Account) -> None:
    lock_account(account)
    if not account.start:
        raise Refused(_("Supply has not started on this account."))


def _expect_allowed(account: Account, tariff: str, start: date, catalogue: Catalogue | None = None) -> None:
    """On every day from this one, whatever changes of category or meter have been entered for them."""
    for _days, site in history_of(account).over(Period(start, date.max)):
        check_eligibility(catalogue or current_catalogue(), tariff, site, start)


def _expect_not_cleared(account: Account, day: date, field: str) -> None:
    if day < account.standing.cleared_until:
        message = _("The account is cleared through %(day)s. Cancel that bill first, or choose a later day.")
        raise Refused(message % {"day": account.standing.cleared_through}, field=field)


@action(
    _l("Change tariff"),
    Role.CLERK,
    Scope.CONTRACTS,
    "accounts/{account}/change-tariff",
    about=_l("A new term begins on the first day."),
    done=lambda new: _("%(tariff)s applies from %(day)s.") % {"tariff": new.tariff, "day": new.start},
    called="change_tariff",
    creates=True,
)
def choose_tariff(
    *,
    account: Account,
    tariff: TariffCode,
    start: Annotated[date, Day(_l("First day"), initial=lambda: month_start(today(), 1))],
    signed: Annotated[date | None, Day(_l("Signed on"), past=True, help=_l("Empty: today, or the first day."))] = None,
) -> Contract:
    return change_tariff(account=account, tariff=tariff, start=start, signed=signed or signed_by_default(start))
