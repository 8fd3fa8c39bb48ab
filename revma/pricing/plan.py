"""Which bill an account gets, if any, and its draft."""

from collections.abc import Sequence
from datetime import date

from msgspec import Struct

from revma.pricing.bill import PricedBill, price_bill
from revma.pricing.catalogue import Catalogue, Contract
from revma.pricing.corrections import EarlierBill, can_correct, correct
from revma.pricing.estimates import estimate_usage
from revma.pricing.facts import BillFacts, Carried, Conduct, Counts, Kind
from revma.pricing.holds import Cause, Held
from revma.pricing.metered import MeteredDay, Reading, Restart, interval_usage, register_usage
from revma.pricing.money import kwh
from revma.pricing.period import DAY, Period
from revma.pricing.quotes import Market
from revma.pricing.rates import Rates
from revma.pricing.settlement import Movement, Position
from revma.pricing.site import Site
from revma.pricing.usage import Usage

SHORTEST_ESTIMATE_DAYS = 15
HIGH_USE_FACTOR = 5
HIGH_USE_MARGIN_WH = 2_000_000


class AccountFacts(Struct):
    """An account as a billing run finds it."""

    site: Site
    supplied: Period
    contracts: Sequence[Contract]
    carried: Carried
    reading: Reading | None = None
    """The latest certified one after the last cleared day, up to the cut-off and the account's last day."""
    restarts: Sequence[Restart] = ()
    metered_days: Sequence[MeteredDay] = ()
    accepted_wh: int = 0
    """Use since the last cleared day that staff have accepted, however high."""
    gas: tuple[Period, ...] = ()
    mandate: bool = False
    movements: Sequence[Movement] = ()
    changed_bills: Sequence[EarlierBill] = ()


class Plan(Struct, frozen=True):
    kind: Kind
    usage: Usage
    counts: Counts | None = None


def plan_bill(account: AccountFacts, through: date, rates: Rates) -> Plan | None:
    carried, ends = account.carried, account.supplied.stop
    stop = min(through + DAY, ends)
    if carried.closed:
        return None
    if carried.cleared_until == ends == stop:
        # The end became known after its last day was cleared: a final bill of no days settles what is left.
        return Plan(Kind.FINAL, Usage(Period(ends, ends), 0))
    if stop <= carried.cleared_until:
        return None
    if account.site.interval_meter:
        usage = interval_usage(Period(carried.cleared_until, stop), account.metered_days, account.site, rates)
        return _clearing(account, usage, None)
    if reading := account.reading:
        if carried.counts is None:
            raise Held(Cause.OPENING, day=carried.cleared_until - DAY)
        period = Period.inclusive(carried.cleared_until, reading.day)
        return _clearing(
            account, register_usage(period, carried.counts, reading.counts, account.restarts), reading.counts
        )
    unbilled = Period(carried.billed_until, stop)
    if stop == ends or unbilled.days < SHORTEST_ESTIMATE_DAYS:
        return None
    return Plan(Kind.ESTIMATED, estimate_usage(unbilled, account.site, carried.cleared))


def _clearing(account: AccountFacts, usage: Usage, counts: Counts | None) -> Plan:
    if usage.wh > max(HIGH_USE_MARGIN_WH, account.accepted_wh):
        expected = estimate_usage(usage.period, account.site, account.carried.cleared).wh
        if usage.wh > HIGH_USE_FACTOR * expected and usage.wh - expected > HIGH_USE_MARGIN_WH:
            raise Held(Cause.HIGH_USE, kwh=kwh(usage.wh), expected=kwh(expected), day=usage.period.last_day)
    return Plan(Kind.FINAL if usage.period.stop == account.supplied.stop else Kind.CLEARING, usage, counts)


def draft_bill(
    account: AccountFacts, through: date, on: date, catalogue: Catalogue, market: Market
) -> PricedBill | None:
    """The account's next bill, up to a cut-off and issued on a date; None if it gets none. May raise `Held`."""
    if not (plan := plan_bill(account, through, catalogue.rates)):
        return None
    carried, period = account.carried, plan.usage.period
    if carried.last_issued_on and on < carried.last_issued_on:
        raise Held(Cause.ISSUE_DATE, day=carried.last_issued_on)
    facts = BillFacts(
        kind=plan.kind,
        issued_on=on,
        site=account.site,
        contracts=catalogue.renewed(account.contracts, period.stop),
        usage=plan.usage,
        carried=carried,
        counts=plan.counts,
        gas=tuple(gas & period for gas in account.gas if gas & period),
        conduct=_conduct(account, on),
        corrections=tuple(
            correct(earlier, market) for earlier in account.changed_bills if can_correct(earlier, plan.kind, carried)
        ),
    )
    return price_bill(facts, catalogue, market)


def needs_movements(account: AccountFacts, catalogue: Catalogue) -> bool:
    """Whether how the customer has paid can matter to the next bill."""
    if account.carried.claims:
        return True
    return account.mandate and any(each.tariff in catalogue.watching_arrears for each in account.contracts)


def _conduct(account: AccountFacts, on: date) -> Conduct:
    if not account.movements:
        return Conduct(account.mandate)
    position = Position(account.movements, on)
    judged = {number for claim in account.carried.claims if claim.due_on < on for number in claim.bills}
    late = tuple(sorted(number for number in judged if not position.paid_on_time(number)))
    return Conduct(account.mandate, late, position.overdue > 0, position.last_two_unpaid)
