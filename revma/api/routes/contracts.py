from django.db.models import QuerySet

from revma.api.acting import answers
from revma.api.fields import Day, OneOf, Text, Whole
from revma.api.operations import Routes
from revma.api.paging import Paged
from revma.api.showing import Record
from revma.contracts.models import Account, Contract, GasContract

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


routes.rows(
    "contracts",
    "list_contracts",
    "List contracts and applications.",
    Contract.objects.all(),
    ContractOut,
    ContractFilter,
)
routes.one("contracts/<int:contract>", "get_contract", "Show a contract.", ContractOut)


@routes.page("accounts/<int:account>/gas-contracts", gives=GasContractOut)
def list_gas_contracts(account: Account) -> QuerySet[GasContract]:
    """List the gas contracts at an account's premises."""
    return GasContract.objects.filter(supply=account.supply_id)


answers(routes, Contract, gives=ContractOut)
answers(routes, GasContract, gives=GasContractOut)
