"""What an account's menu offers for the grid operator, and for withdrawing."""

from datetime import timedelta

from django.utils.translation import gettext as _

from revma.backoffice import formats
from revma.backoffice.account_forms import Design
from revma.backoffice.dossier import Dossier
from revma.contracts.models import Contract
from revma.contracts.withdrawal import is_households, last_day_to_withdraw, standing_contracts
from revma.grid import needs
from revma.grid.models import GridRequest, Kind

_IN_THE_POST = timedelta(31)
"""A withdrawal that was sent in time may arrive late."""


def _may_have_withdrawn(its: Dossier) -> bool:
    lately = [each for each in its.contracts if its.on <= last_day_to_withdraw(each) + _IN_THE_POST]
    return any(each in lately and is_households(each) for each in lately and standing_contracts(its.account))


def _contracts(its: Dossier) -> dict[str, dict[Contract, str]]:
    words = _("%(tariff)s, signed on %(signed)s. The 14 days end on %(day)s.")

    def label(each: Contract) -> str:
        days = {"signed": formats.day(each.signed), "day": formats.day(last_day_to_withdraw(each))}
        return words % ({"tariff": each.tariff.name} | days)

    return {"contract": {each: label(each) for each in standing_contracts(its.account)}}


def _unasked(its: Dossier, kind: Kind) -> bool:
    return not its.account.grid_requests.open().filter(kind=kind).exists()


def _is_cut_off(its: Dossier) -> bool:
    return GridRequest.objects.in_force().filter(account__supply=its.account.supply_id).exists()


def _is_left(its: Dossier) -> bool:
    account = its.account
    if not account.last_day or account.customer.erased_on or account.grid_requests.ceased().exists():
        return False
    return not needs.successors(account.supply_id, account.last_day).exists()


WITHDRAWAL = Design("withdrawal", "record_withdrawal", _may_have_withdrawn, among=_contracts)
REQUESTS = [
    Design(
        "representation",
        "request_representation",
        lambda its: its.contract.state == Contract.State.ACCEPTED and _unasked(its, Kind.REPRESENTATION),
    ),
    Design("cessation", "request_cessation", lambda its: _is_left(its) and _unasked(its, Kind.CESSATION)),
    Design(
        "disconnection",
        "request_disconnection",
        lambda its: its.position.overdue and not _is_cut_off(its) and _unasked(its, Kind.DISCONNECTION),
    ),
    Design(
        "reconnection",
        "request_reconnection",
        lambda its: its.is_open and _is_cut_off(its) and _unasked(its, Kind.RECONNECTION),
    ),
]
