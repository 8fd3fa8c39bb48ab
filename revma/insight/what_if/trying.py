"""Pricing the book's cleared bills again under a scenario."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import cache

from django.conf import settings

from revma.billing.books import amounts_by_book
from revma.contracts.eligibility import check_eligibility
from revma.contracts.models import Account
from revma.core.bulk import chunks, id_pages
from revma.core.refusals import Refused
from revma.insight.history import Cleared, histories
from revma.insight.markets import MovedMarket
from revma.insight.supposing import staying_on, with_tariff
from revma.insight.what_if.outcome import Figures, Mover, Outcome, Totals
from revma.insight.what_if.scenario import Scenario
from revma.ledger.models import Book
from revma.market.prices import market_on
from revma.pricing.catalogue import Catalogue
from revma.pricing.energy import price_energy
from revma.pricing.facts import Kind
from revma.pricing.formulas import Linear
from revma.pricing.holds import Held
from revma.pricing.lines import total
from revma.pricing.quotes import Market, Quotes
from revma.pricing.supply import Supply
from revma.pricing.tariff import parse_tariff

ACCOUNTS_AT_A_TIME = 200
_AT_THE_MEAN = Linear(formula="linear", index="period_mean", base=Decimal(0), slope=Decimal(1))
_BY_THE_HOUR = Linear(formula="linear", index="hourly", base=Decimal(0), slope=Decimal(1))


def what_if(*, scenario: Scenario, on: date) -> Outcome:
    """Answer at once, in this process. `start_study` shares the same work among workers."""
    outcome = Outcome()
    for ids in account_batches():
        outcome.absorb(try_on(ids, scenario, on))
    return outcome


def account_batches() -> Iterator[list[int]]:
    return id_pages(Account.objects.exclude(start=None), settings.REVMA_BATCH_SIZE)


def try_on(account_ids: Sequence[int], scenario: Scenario, on: date) -> Outcome:
    trial, market = _Trial(scenario), market_on(on)
    for ids in chunks(account_ids, ACCOUNTS_AT_A_TIME):
        for history in histories(ids, scenario.period, market):
            trial.add(history)
    return trial.outcome


class _Trial:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.outcome = scenario, Outcome()
        draft = parse_tariff(scenario.draft) if scenario.draft else None
        self.code = scenario.replaces or (draft.code if draft else "")
        self.versions = [draft.model_copy(update={"code": self.code})] if draft else []
        self.with_draft = cache(self._with_draft)

    def add(self, history: list[Cleared]) -> None:
        try:
            supplies, on_draft = self._price(history)
        except Held as hold:
            self.outcome.unpriced[hold.cause.value] = self.outcome.unpriced.get(hold.cause.value, 0) + 1
            supplies, on_draft = [bill.as_billed for bill in history], False
        charged = supposed = 0
        for bill, supply in zip(history, supplies, strict=True):
            cost = _day_ahead_cost(bill, bill.market)
            moved = _day_ahead_cost(bill, self._market(bill)) if self.scenario.tea_percent else cost
            before = _figures(bill, bill.as_billed, bill.charged, cost)
            after = _figures(bill, supply, total(supply.lines) - bill.not_yet_carried, moved)
            self.outcome.add_bill(bill.tariff, Totals(1, bill.facts.usage.wh, int(cost is None), before, after))
            charged, supposed = charged + before.charges, supposed + after.charges
        last = history[-1]
        self.outcome.add_account(Mover(last.account_id, last.supply, last.tariff, charged, supposed))
        self.outcome.on_draft += on_draft

    def _price(self, history: list[Cleared]) -> tuple[list[Supply], bool]:
        """Each bill's supply under the scenario, and whether the draft priced any."""
        offer = self.scenario.offer
        if not offer:
            replaced = [bill.was_on(self.code) and self._eligible(bill) for bill in history]
            return list(map(self._on_own_contracts, history, replaced)), any(replaced)
        if all(map(self._eligible, history)):
            chains = staying_on(self.code, history, self.with_draft(history[-1].catalogue))
            moved = [
                bill.price(contracts, self.with_draft(bill.catalogue), self._market(bill))
                for bill, contracts in zip(history, chains, strict=True)
            ]
            if offer == "all" or _paid_on_time(moved) < _paid_on_time(list(map(self._on_own_contracts, history))):
                return moved, True
        return list(map(self._on_own_contracts, history)), False

    def _on_own_contracts(self, bill: Cleared, replaced: bool = False) -> Supply:
        if not (replaced or self.scenario.tea_percent):
            return bill.as_billed
        catalogue = self.with_draft(bill.catalogue) if replaced else bill.catalogue
        return bill.price(bill.facts.contracts, catalogue, self._market(bill))

    def _eligible(self, bill: Cleared) -> bool:
        try:
            check_eligibility(self.with_draft(bill.catalogue), self.code, bill.facts.site, bill.period.start)
        except Refused:
            return False
        return True

    def _with_draft(self, catalogue: Catalogue) -> Catalogue:
        return with_tariff(catalogue, self.versions)

    def _market(self, bill: Cleared) -> Market:
        return MovedMarket(bill.market, self.scenario.tea_percent) if self.scenario.tea_percent else bill.market


def _paid_on_time(supplies: list[Supply]) -> int:
    return sum(total(supply.lines) - supply.earnable.amount for supply in supplies)


def _day_ahead_cost(bill: Cleared, market: Market) -> int | None:
    plan = [(None, [_BY_THE_HOUR if bill.facts.usage.curve else _AT_THE_MEAN])]
    try:
        return total(each.line for each in price_energy("", plan, bill.period, bill.period, bill.meter, Quotes(market)))
    except Held:
        return None


def _figures(bill: Cleared, supply: Supply, charges: int, cost: int | None) -> Figures:
    books = amounts_by_book(bill.facts.kind, ((line.code, line.amount) for line in supply.lines))
    revenue = charges - books.get(Book.SUBSIDIES, 0)
    earnable = supply.earnable.amount if bill.facts.kind is Kind.CLEARING else 0
    return Figures(charges, revenue, cost or 0, 0 if cost is None else revenue - cost, earnable)
