"""Which bill an account gets, if any, and its draft."""

from collections.abc import Sequence
from datetime import date
from operator import attrgetter

from msgspec import Struct
from msgspec.structs import replace

from revma.pricing.bill import PricedBill, price_bill
from revma.pricing.catalogue import Catalogue, Contract
from revma.pricing.claims import is_unsettled
from revma.pricing.corrections import EarlierBill, Known, added_late, can_correct, correct, gas_in, restate
from revma.pricing.estimates import estimate_usage
from revma.pricing.facts import BillFacts, Carried, ConditionalDiscount, Conduct, Correction, Counts, Kind
from revma.pricing.holds import Cause, Held
from revma.pricing.metered import MeteredDay, Reading, Restart, interval_usage, register_usage, usage_without_night
from revma.pricing.money import cents, euros, kwh
from revma.pricing.period import DAY, Period
from revma.pricing.quotes import Market
from revma.pricing.rates import Rates
from revma.pricing.rules import CURRENT
from revma.pricing.settlement import Movement, Position
from revma.pricing.site import ISSUE_DATE_DETAILS, METER_DETAILS, WITH_NIGHT, Site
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
    """Earlier bills that used an index which has changed since."""
    suspect_bills: Sequence[EarlierBill] = ()
    """Earlier bills on whose days another fact may have turned out otherwise."""
    accepted_corrections: int = 0
    """What staff have accepted that such facts add to the next clearing bill."""
    readings: Sequence[Reading] = ()
    """All the certified ones up to `reading`, in order."""
    settled: Sequence[ConditionalDiscount] = ()
    judged_on: date | None = None
    """The issue date of the cancelled bill whose place the next one takes."""

    @property
    def next_site(self) -> Site:
        """The details of the first day not cleared. Its category and kind of meter are those of the next bill."""
        return self.site.on(self.carried.cleared_until)

    def known(self, catalogue: Catalogue) -> Known:
        return Known(self.site, tuple(self.contracts), self.gas, catalogue)


class NextBill(Struct, frozen=True):
    kind: Kind
    usage: Usage
    counts: Counts | None = None


def plan_bill(account: AccountFacts, through: date, rates: Rates) -> NextBill | None:
    carried, ends, site = account.carried, account.supplied.stop, account.next_site
    stop = min(through + DAY, ends)
    if carried.closed:
        return None
    if carried.cleared_until == ends == stop:
        # The end became known after its last day was cleared: a final bill of no days settles what is left.
        return NextBill(Kind.FINAL, Usage(Period(ends, ends), 0))
    if stop <= carried.cleared_until:
        return None
    days = account.site.stretches(Period(carried.cleared_until, stop), *METER_DETAILS)[0][0]
    if site.interval_meter:
        return _clearing(account, interval_usage(days, account.metered_days, site, rates), None)
    if account.reading and (readings := [each for each in account.readings or [account.reading] if each.day in days]):
        return _clearing(account, *_read(account, readings))
    if days.stop < stop:
        raise Held(Cause.CHANGEOVER, day=days.last_day)
    unbilled = Period(carried.billed_until, stop)
    if stop == ends or unbilled.days < SHORTEST_ESTIMATE_DAYS:
        return None
    return NextBill(Kind.ESTIMATED, estimate_usage(unbilled, account.site, carried.cleared))


def _read(account: AccountFacts, readings: Sequence[Reading]) -> tuple[Usage, Counts]:
    """The use up to the last of these readings, and the counts that the next bill goes on from."""
    carried, closing = account.carried, readings[-1].counts
    if (opening := carried.counts) is None:
        raise Held(Cause.CHANGEOVER if carried.cleared else Cause.OPENING, day=carried.cleared_until - DAY)
    period = Period.inclusive(carried.cleared_until, readings[-1].day)
    if account.next_site.category in WITH_NIGHT:
        return register_usage(period, opening, closing, account.restarts), closing
    if account.site.on(period.stop).category not in WITH_NIGHT:
        return usage_without_night(period, opening, readings, account.restarts)
    # On the eve of a category that has a night register, its count is where it starts from.
    eve = replace(readings[-1], counts=replace(closing, night_wh=0))
    usage, counts = usage_without_night(period, opening, [*readings[:-1], eve], account.restarts)
    return usage, replace(counts, night_wh=closing.night_wh or counts.night_wh)


def _clearing(account: AccountFacts, usage: Usage, counts: Counts | None) -> NextBill:
    if usage.wh > max(HIGH_USE_MARGIN_WH, account.accepted_wh):
        expected = estimate_usage(usage.period, account.site, account.carried.cleared).wh
        if usage.wh > HIGH_USE_FACTOR * expected and usage.wh - expected > HIGH_USE_MARGIN_WH:
            raise Held(Cause.HIGH_USE, kwh=kwh(usage.wh), expected=kwh(expected), day=usage.period.last_day)
    return NextBill(Kind.FINAL if usage.period.stop == account.supplied.stop else Kind.CLEARING, usage, counts)


def draft_bill(
    account: AccountFacts, through: date, on: date, catalogue: Catalogue, market: Market
) -> PricedBill | None:
    """The account's next bill, up to a cut-off and issued on a date; None if it gets none. May raise `Held`."""
    if not (plan := plan_bill(account, through, catalogue.rates)):
        return None
    carried, period = account.carried, plan.usage.period
    if carried.last_issued_on and on < carried.last_issued_on:
        raise Held(Cause.ISSUE_DATE, day=carried.last_issued_on)
    on, corrections = account.judged_on or on, corrections_for(account, plan.kind, catalogue, market)
    if (added := added_late(corrections)) > account.accepted_corrections and is_large(added, on, catalogue.rates):
        raise Held(Cause.CORRECTIONS, amount=euros(added))
    conduct, reopened = _conduct(account, on, corrections)
    facts = BillFacts(
        kind=plan.kind,
        issued_on=on,
        site=_site_for(account, period, on),
        contracts=catalogue.renewed(account.contracts, period.stop),
        usage=plan.usage,
        carried=replace(carried, claims=reopened + carried.claims) if reopened else carried,
        counts=plan.counts,
        gas=gas_in(account.gas, period),
        conduct=conduct,
        corrections=corrections,
        rules=CURRENT,
    )
    return price_bill(facts, catalogue, market)


def corrections_for(account: AccountFacts, kind: Kind, catalogue: Catalogue, market: Market) -> tuple[Correction, ...]:
    """What the account's next bill, if it is of this kind, puts right of the earlier ones."""
    found = {}
    if account.suspect_bills and kind is not Kind.ESTIMATED:
        today = account.known(catalogue)
        found = {each.number: restated for each in account.suspect_bills if (restated := restate(each, today, market))}
    for each in account.changed_bills:
        if each.number not in found and can_correct(each, kind, account.carried):
            found[each.number] = correct(each, market)
    return tuple(sorted(found.values(), key=attrgetter("period"))) if found else ()


def is_large(added: int, on: date, rates: Rates) -> bool:
    """Whether facts learnt late add so much that staff must accept it, and instalments are offered."""
    return added > 0 and added > cents(rates.on(on, "late_corrections_limit"))


def _site_for(account: AccountFacts, period: Period, on: date) -> Site:
    if not (site := account.site).history:
        return site
    # A final bill also credits the days billed beyond its end.
    days = Period(period.start, max(period.stop, account.carried.billed_until))
    return site.for_bill(days, period.last_day, **site.on(on).values(*ISSUE_DATE_DETAILS))


def needs_movements(account: AccountFacts, catalogue: Catalogue) -> bool:
    """Whether how the customer has paid can matter to the next bill."""
    if account.carried.claims or account.settled:
        return True
    return account.mandate and any(each.tariff in catalogue.watching_arrears for each in account.contracts)


def _conduct(
    account: AccountFacts, on: date, corrections: Sequence[Correction]
) -> tuple[Conduct, tuple[ConditionalDiscount, ...]]:
    """How the customer stands, and the settled claims that a changed verdict or price opens again."""
    if not account.movements:
        return Conduct(account.mandate), ()
    position, corrected = Position(account.movements, on), {each.number for each in corrections}
    ever_late = Conduct(late=tuple(position.late))
    reopened = tuple(each for each in account.settled if each.bills[0] in corrected or is_unsettled(each, ever_late))
    judged = {number for claim in (*reopened, *account.carried.claims) if claim.due_on < on for number in claim.bills}
    late = tuple(sorted(judged & position.late))
    return Conduct(account.mandate, late, position.overdue > 0, position.last_two_unpaid), reopened


Plan = NextBill  # as released
