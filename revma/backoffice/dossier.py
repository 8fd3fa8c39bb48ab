"""What the pages of an account know of it. Each part is read once, and only if it is asked for."""

from datetime import date
from functools import cached_property

from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from revma.billing.models import Hold
from revma.cases.disputes import disputed_of
from revma.cases.models import Case
from revma.contracts.catalogue import current_catalogue
from revma.contracts.details import history_of
from revma.contracts.identifiers import payment_code
from revma.contracts.models import Account, BillingState, Contract, DetailChange, GasContract, Mandate, Supplier
from revma.ledger.balances import position_of
from revma.loyalty.members import member_of, points_of
from revma.loyalty.models import Member
from revma.payments.models import InstalmentPlan
from revma.pricing.settlement import Position
from revma.pricing.site import WITH_NIGHT, Site
from revma.pricing.tariff import Tariff

State = Contract.State


def state_of(account: Account, on: date) -> tuple[str, str]:
    """In a word or two, with its tone."""
    if not account.start:
        return _("not supplied"), ""
    if on < account.start:
        return _("starts later"), "warn"
    if account.last_day:
        return (_("ended"), "") if account.last_day < on else (_("ending"), "warn")
    return _("supplied"), "good"


class Dossier:
    def __init__(self, pk: int, on: date) -> None:
        accounts = Account.objects.select_related("customer", "supply", "standing", "hold")
        self.account, self.on = get_object_or_404(accounts, pk=pk), on
        self.standing: BillingState | None = getattr(self.account, "standing", None)
        self.hold: Hold | None = getattr(self.account, "hold", None)

    @property
    def state(self) -> tuple[str, str]:
        if self.application:
            return self.application.get_state_display(), "warn"
        return state_of(self.account, self.on)

    @property
    def is_open(self) -> bool:
        """Whether supply has been arranged, and the final bill is still to come."""
        return bool(self.standing and not self.standing.closed)

    @property
    def awaits_final_bill(self) -> bool:
        return self.is_open and self.account.supplied.last_day <= self.on

    @cached_property
    def contracts(self) -> list[Contract]:
        """The latest first."""
        contracts = self.account.contracts.select_related("tariff")
        return sorted(contracts, key=lambda each: (each.start or each.signed, each.pk), reverse=True)

    @property
    def application(self) -> Contract | None:
        return next((each for each in self.contracts if each.state in (State.APPLIED, State.ACCEPTED)), None)

    @property
    def coming(self) -> Contract | None:
        """The latest contract that was chosen and has not begun."""
        return next((each for each in self.contracts if each.chosen and each.period.start > self.on), None)

    @property
    def contract(self) -> Contract:
        """The last to have begun, or else the latest."""
        return next((each for each in self.contracts if each.start and each.start <= self.on), self.contracts[0])

    @cached_property
    def terms(self) -> Tariff:
        """The version that prices that contract now."""
        contract, catalogue = self.contract, current_catalogue()
        if not contract.start:
            return catalogue.signed_for(contract.for_pricing)
        first = catalogue.tariffs[contract.tariff_id][0].valid_from
        return catalogue.version_for(contract.for_pricing, max(min(self.on, contract.period.last_day), first))

    @cached_property
    def position(self) -> Position:
        return position_of(self.account, self.on)

    @cached_property
    def open_cases(self) -> list[Case]:
        return list(self.account.cases.open().order_by("deadline"))

    @cached_property
    def disputed(self) -> int:
        return disputed_of([self.account.pk], self.on).get(self.account.pk, 0)

    @property
    def next_due(self) -> date | None:
        return min((debt.due_on for debt in self.position.debts if debt.unpaid), default=None)

    @cached_property
    def mandates(self) -> list[Mandate]:
        """Those not revoked."""
        return list(self.account.mandates.filter(revoked_on=None).order_by("-pk"))

    @property
    def requested_mandates(self) -> list[Mandate]:
        return [each for each in self.mandates if not each.confirmed_on]

    @property
    def mandate(self) -> Mandate | None:
        return next((each for each in self.mandates if each.confirmed_on), None)

    @cached_property
    def plan(self) -> InstalmentPlan | None:
        """The instalment plan that is being kept."""
        return self.account.plans.filter(state=InstalmentPlan.State.KEPT).first()

    @cached_property
    def changes(self) -> list[DetailChange]:
        """Those that can be taken back, the latest first."""
        standing = self.account.changes.filter(withdrawn_at=None).exclude(kind=DetailChange.Kind.OPENING)
        return list(standing.select_related("contract__tariff").order_by("-pk"))

    @cached_property
    def ever(self) -> list[Site]:
        """The details of all its days: a late reading is of the meter that was there then."""
        site = history_of(self.account)
        return [each for _day, each in site.history] or [site]

    @property
    def has_had_night(self) -> bool:
        return any(each.category in WITH_NIGHT for each in self.ever)

    @cached_property
    def gas_contracts(self) -> list[GasContract]:
        return list(self.account.supply.gas_contracts.order_by("start"))

    @property
    def gas(self) -> GasContract | None:
        return next((each for each in self.gas_contracts if each.last_day is None), None)

    @cached_property
    def member(self) -> Member | None:
        return member_of(self.account)

    @cached_property
    def points(self) -> int:
        return points_of(self.account, self.on)

    @cached_property
    def payment_code(self) -> str:
        return payment_code(Supplier.get().rf_prefix, self.account.pk)
