"""A household withdraws within 14 days of signing: from its supply, begun or not, or from a change of tariff."""

from collections.abc import Iterator
from datetime import date
from typing import Annotated

from django.db import transaction
from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts.lifecycle import terminate_account, withdraw_contract, withdraw_from_change
from revma.contracts.mandates import revoke_mandate
from revma.contracts.models import Account, Contract, Notice
from revma.contracts.notices import in_euros, long_date, write_notice
from revma.contracts.withdrawal import check_right
from revma.core.arguments import BusinessDay, Day
from revma.core.clock import today
from revma.core.declaring import action
from revma.core.events import record
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.grid import needs
from revma.grid.models import GridRequest, Kind, State
from revma.grid.queue import cease_if_needed, close, lock_queue
from revma.ledger.balances import position_of
from revma.metering.ending import move_end
from revma.payments.models import Debit
from revma.pricing.money import euros
from revma.pricing.period import DAY

_SAID_HELP = _l("This day counts, not the day that it is entered. For a letter, the day that it was sent.")


def _debits_sent(account: Account) -> Iterator[str]:
    text = _("A direct debit of %(amount)s € has already gone to the bank, and is still collected on %(day)s.")
    for debit in Debit.objects.filter(mandate__account=account, state=Debit.State.SENT).order_by("pk"):
        yield text % {"amount": in_euros(debit.amount), "day": long_date(debit.day)}


def _still_to_do(_result: None, contract: Contract, on: date, **_others: object) -> Iterator[str]:
    account = Account.objects.get(pk=contract.account_id)
    if contract.start == account.start:
        yield from _debits_sent(account)
    if account.grid_requests.to_send().exists():
        yield _("The grid operator knows only once the next table is sent.")
    if contract.start and not account.standing.closed:
        yield _("The final bill waits for the last day's reading.")
    if not account.start and (balance := position_of(account, on).balance) < 0:
        yield _("Refund the %(amount)s € that the customer has paid.") % {"amount": euros(-balance)}


@action(
    _l("Withdraw within 14 days"),
    Role.CLERK,
    Scope.CONTRACTS,
    "contracts/{contract}/withdrawal",
    about=_l(
        "A household's right, at no cost. Supply and mandates end, and a final bill charges what was used and gives "
        "the guarantee back. After a change of tariff, the earlier contract goes on instead."
    ),
    done=_l("The withdrawal is recorded, and a letter confirms it."),
    grave=True,
    warns=_still_to_do,
)
@transaction.atomic
def record_withdrawal(
    *,
    contract: Contract,
    said_on: Annotated[date, Day(_l("The customer said so on"), default=today, help=_SAID_HELP)],
    on: BusinessDay,
) -> None:
    lock_queue(account := contract.account)
    contract.refresh_from_db()
    if said_on > on:
        raise Refused(_("%(day)s has not come yet.") % {"day": said_on}, field="said_on")
    check_right(contract, said_on)
    record("withdrawal.recorded", account.pk, said_on)
    if is_change := contract.start != account.start:
        withdraw_from_change(contract=contract, on=on)
    else:
        _leave(account, contract, said_on, on)
    contract.refresh_from_db()
    with translation.override(account.language):
        _confirm(account, contract, is_change, said_on, on)


def _leave(account: Account, contract: Contract, said_on: date, on: date) -> None:
    last_day = account.start and account.start - DAY
    if account.start and (account.start <= on or account.standing.billed_until > account.start):
        last_day = _end_supply(account, said_on, on)
    else:
        for each in [*account.contracts.filter(start__gt=account.start or date.max).order_by("-start"), contract]:
            withdraw_contract(contract=each, on=on)
        account.refresh_from_db()
    why = _("The customer withdrew from the contract.")
    for mandate in account.mandates.filter(revoked_on=None):
        revoke_mandate(mandate=mandate, on=max(on, mandate.confirmed_on or mandate.requested_on), reason=why)
    stale = needs.overtaken(GridRequest.objects.filter(account=account), on)
    for request in account.grid_requests.open():
        if request.pk in stale or request.kind == Kind.DISCONNECTION:
            close(request, State.DROPPED, on, why)
    if last_day:
        cease_if_needed(account, last_day, on)


def _end_supply(account: Account, said_on: date, on: date) -> date:
    """On the day that the customer said so. A day that is already supplied and cleared cannot be taken back."""
    last_day = max(said_on, account.supplied.start, account.standing.cleared_through)
    if not account.last_day:
        terminate_account(account=account, last_day=last_day)
    elif last_day < account.last_day:
        move_end(account=account, last_day=last_day, on=on)
    return min(last_day, account.supplied.last_day)


def _confirm(account: Account, contract: Contract, is_change: bool, said_on: date, on: date) -> None:
    facts = {"tariff": contract.tariff.name, "signed": long_date(contract.signed), "day": long_date(said_on)}
    opening = _(
        "We confirm that on %(day)s you withdrew from the contract on %(tariff)s that you signed on %(signed)s. "
        "Withdrawing costs you nothing."
    )
    if is_change:
        earlier = account.contracts.exclude(start=None).latest("start").tariff.name
        rest = [_("Your contract on %(tariff)s goes on, as if it had not been changed.") % {"tariff": earlier}]
    elif account.last_day and account.start:
        text = _(
            "Your supply ends on %(day)s, unless the grid operator gives another day. A final bill will charge for "
            "the days supplied and the energy used, and give back any guarantee. To stay connected, sign with "
            "another supplier now."
        )
        rest = [text % {"day": long_date(account.last_day)}]
    else:
        rest = [_("Our supply will not start, and anything that you have paid will be returned.")]
    if not is_change and account.mandates.exists():
        rest += [_("Your direct debit has ended."), *_debits_sent(account)]
    write_notice(
        account=account,
        kind=Notice.Kind.WITHDRAWAL,
        key=f"withdrawal:{contract.pk}",
        on=on,
        subject=_("Your withdrawal is confirmed"),
        text="\n\n".join([opening % facts, *rest]),
        contract=contract,
    )
