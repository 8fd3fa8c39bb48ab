from datetime import date
from typing import Any

from django.db.models import QuerySet

from revma.api.fields import DatedIn, Day, Input, OneOf, Text, Whole
from revma.api.operations import Routes
from revma.api.paging import Paged
from revma.api.routes.accounts import AccountOut
from revma.api.routes.sites import ContactIn, OpeningIn, SiteIn, take_opening, take_site
from revma.api.scopes import Scope
from revma.api.showing import Record
from revma.contracts import gas, lifecycle
from revma.contracts.models import Account, Contract, GasContract
from revma.contracts.opening import Application
from revma.core.clock import today

routes = Routes("Contracts", "From the application to the last day of supply, and gas sold at the same premises.")


class ContractOut(Record):
    class Meta:
        model = Contract
        fields = ["id", "account", "tariff", "state", "signed", "start", "last_day", "chosen"]


class GasContractOut(Record):
    class Meta:
        model = GasContract
        fields = ["id", "tax_id", "start", "last_day"]


class ContractFilter(Paged):
    account = Whole()
    tariff = Text(60)
    state = OneOf(Contract.State)
    last_day_from = Day(source="last_day__gte")
    last_day_to = Day(source="last_day__lte")


class ApplicationIn(SiteIn, ContactIn, OpeningIn):
    supply = Text(30, help_text="The supply number, of 9, 11 or 12 digits.")
    tax_id = Text(20, help_text="The ΑΦΜ. A customer already known by it keeps their name.")
    name = Text(200)
    tariff = Text(60, help_text="A tariff's code.")
    signed = Day(required=False, help_text="Unless given, today, or `start` if that is earlier.")
    start = Day(required=False, help_text="If supply is already arranged: the contract is active from this day.")


class ReasonIn(DatedIn):
    reason = Text(500)


class SupplyStartIn(OpeningIn):
    start = Day()


class TariffChangeIn(Input):
    tariff = Text(60)
    start = Day()
    signed = Day(required=False, help_text="Unless given, today, or `start` if that is earlier.")


class EndIn(Input):
    last_day = Day()


class GasContractIn(Input):
    tax_id = Text(20, help_text="The gas customer's ΑΦΜ. Dual Energy is earned only if it is the account's.")
    start = Day()


def signed_by_default(start: date | None) -> date:
    return min(today(), start or date.max)


@routes.page("contracts", takes=ContractFilter, gives=ContractOut)
def list_contracts(**filters: Any) -> QuerySet[Contract]:
    """List contracts and applications."""
    return Contract.objects.filter(**filters)


@routes.post("contracts", Scope.CONTRACTS, takes=ApplicationIn, gives=ContractOut, status=201)
def apply_for_contract(**given: Any) -> Contract:
    """Apply for a contract.

    This opens the account, and records the customer and the supply point if they are new.
    """
    site, opening = take_site(given), take_opening(given)
    given.setdefault("signed", signed_by_default(given.get("start")))
    return lifecycle.apply_for_contract(application=Application(site=site, opening=opening, **given))


@routes.get("contracts/<int:contract>", gives=ContractOut)
def get_contract(contract: Contract) -> Contract:
    """Show a contract."""
    return contract


@routes.post("contracts/<int:contract>/accept", Scope.CONTRACTS, takes=DatedIn, gives=ContractOut)
def accept_application(contract: Contract, on: date) -> Contract:
    """Accept an application."""
    lifecycle.accept_application(contract=contract, on=on)
    return contract


@routes.post("contracts/<int:contract>/reject", Scope.CONTRACTS, takes=ReasonIn, gives=ContractOut)
def reject_application(contract: Contract, reason: str, on: date) -> Contract:
    """Reject an application."""
    lifecycle.reject_application(contract=contract, reason=reason, on=on)
    return contract


@routes.post("contracts/<int:contract>/start", Scope.CONTRACTS, takes=SupplyStartIn, gives=ContractOut)
def start_supply(contract: Contract, start: date, **opening: Any) -> Contract:
    """Start supply under an accepted application.

    `start` is the day from which the supplier represents the meter. The term runs from it.
    """
    lifecycle.start_supply(contract=contract, start=start, opening=take_opening(opening))
    return contract


@routes.post("contracts/<int:contract>/withdraw", Scope.CONTRACTS, takes=DatedIn, gives=ContractOut)
def withdraw_contract(contract: Contract, on: date) -> Contract:
    """Withdraw a contract before its first day.

    After a change of tariff, the earlier contract goes on.
    """
    lifecycle.withdraw_contract(contract=contract, on=on)
    return contract


@routes.post(
    "accounts/<int:account>/change-tariff", Scope.CONTRACTS, takes=TariffChangeIn, gives=ContractOut, status=201
)
def change_tariff(account: Account, tariff: str, start: date, signed: date | None = None) -> Contract:
    """Put an account on another tariff, with a new contract."""
    signed = signed or signed_by_default(start)
    return lifecycle.change_tariff(account=account, tariff=tariff, start=start, signed=signed)


@routes.post("accounts/<int:account>/terminate", Scope.CONTRACTS, takes=EndIn, gives=AccountOut)
def terminate_account(account: Account, last_day: date) -> Account:
    """End an account's supply.

    The final bill waits for a reading of the last day.
    """
    lifecycle.terminate_account(account=account, last_day=last_day)
    return account


@routes.page("accounts/<int:account>/gas-contracts", gives=GasContractOut)
def list_gas_contracts(account: Account) -> QuerySet[GasContract]:
    """List the gas contracts at an account's premises."""
    return GasContract.objects.filter(supply=account.supply_id)


@routes.post(
    "accounts/<int:account>/gas-contracts", Scope.CONTRACTS, takes=GasContractIn, gives=GasContractOut, status=201
)
def start_gas(account: Account, tax_id: str, start: date) -> GasContract:
    """Record a gas contract."""
    return gas.start_gas(account=account, tax_id=tax_id, start=start)


@routes.post("accounts/<int:account>/gas-contracts/end", Scope.CONTRACTS, takes=EndIn, gives=GasContractOut)
def end_gas(account: Account, last_day: date) -> GasContract:
    """End the running gas contract."""
    return gas.end_gas(account=account, last_day=last_day)
