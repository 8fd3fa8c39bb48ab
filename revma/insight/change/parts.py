"""The difference between two bills, split by cause.

What belongs to other bills is set aside first. Then the longer bill is priced again and again on its own dates, taking
over the shorter one's use, rates and terms one at a time. All that can still differ after that is the market.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from datetime import date
from fractions import Fraction

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from msgspec import Struct
from msgspec.structs import replace

from revma.billing.basis import catalogue_in
from revma.billing.labels import LINES
from revma.billing.models import Bill
from revma.core.refusals import Refused
from revma.insight.change.conditions import Levies, Terms, mix, on_its_registers, with_use_of
from revma.insight.history import on_its_own
from revma.insight.markets import BilledMarket, PatchedMarket, SteadyMarket
from revma.market.prices import market_on
from revma.pricing.bill import price_bill
from revma.pricing.catalogue import Catalogue
from revma.pricing.facts import BillFacts, Kind
from revma.pricing.hours import clock_hours
from revma.pricing.lines import GROUP_OF, Code, Group, Line, total
from revma.pricing.quotes import Market

PARTS = {
    "days": gettext_lazy("Number of days"),
    "use": gettext_lazy("Use per day"),
    "market": gettext_lazy("Market price"),
    "tariff": gettext_lazy("Tariff and discounts"),
    "regulated": gettext_lazy("Regulated rates and taxes"),
    "one_off": gettext_lazy("One-off items"),
}
ITEMS = LINES | {
    Group.TAXES.value: gettext_lazy("Taxes on these items, and taxes that wait for the clearing bill"),
    Group.THIRD_PARTIES.value: gettext_lazy("ΕΡΤ and municipal charges billed with other days"),
    Kind.CANCELLATION.value: gettext_lazy("Cancellation of a bill"),
}


class Part(Struct, frozen=True):
    key: str
    label: str
    amount: int


class Side(Struct, frozen=True):
    number: str
    kind: str
    first_day: date
    last_day: date
    days: int
    wh: int
    tariff: str
    total: int


class Change(Struct, frozen=True):
    before: Side
    after: Side
    difference: int
    parts: list[Part]
    """The six causes, each with its taxes. They add up to the difference."""
    one_offs: list[Part]
    """What the last of them is made of."""
    remainder: int
    """What pricing on other dates did not reproduce: cents of rounding, and an interval meter's day-to-day pattern.
    It is already counted in the parts."""
    notes: list[str]


class _Priced(Struct, frozen=True):
    """The charges for some days and nothing else."""

    lines: list[Line]
    prices: Mapping[object, Fraction]
    """Each unit price, or each clock hour's ΤΕΑ, with the share of the days that had it."""

    @property
    def supply(self) -> int:
        """With the taxes that follow it."""
        return total(
            line
            for line in self.lines
            if GROUP_OF[line.code] is Group.SUPPLY
            or line.code is Code.FEE_5_PER_MILLE
            or (line.code, line.detail) == (Code.VAT, "supply")
        )


class _Period:
    """A bill, as its own days' charges and its one-off items."""

    def __init__(self, bill: Bill, today: Market) -> None:
        self.facts, self.catalogue = bill.facts, catalogue_in(bill.basis)
        self.market = BilledMarket(self.facts.quotes, self.facts.hourly_prices, today)
        self.days = 0 if bill.cancels_id else bill.period.days
        self.own = _price(self.facts, self.catalogue, self.market) if self.days else _Priced([], {})
        self.side = Side(
            bill.number, bill.kind, bill.first_day, bill.last_day, self.days, bill.wh, bill.tariff, bill.total
        )
        self.one_offs = Counter[str]()
        for code, amount in bill.lines.values_list("code", "amount"):
            self.one_offs[Kind.CANCELLATION.value if bill.cancels_id else _item(code)] += amount
        for line in self.own.lines:
            self.one_offs[_item(line.code)] -= line.amount


def previous_bill(bill: Bill) -> Bill:
    """The live bill that was issued before this one."""
    if not (before := bill.account.bills.live().filter(pk__lt=bill.pk).order_by("pk").last()):
        raise Refused(_("There is no earlier bill to compare %(number)s with.") % {"number": bill.number})
    return before


def explain_change(*, after: Bill, before: Bill | None = None, on: date) -> Change:
    """Any two bills of an account; without `before`, a bill and the one before it."""
    before = before or previous_bill(after)
    if before.account_id != after.account_id:
        raise Refused(_("The two bills belong to different accounts."), field="before")
    today = market_on(on)
    old, new = _Period(before, today), _Period(after, today)
    # Scaling the longer bill down keeps cents of rounding from being multiplied.
    forwards = (old.days, after.pk) >= (new.days, before.pk)
    notes: list[str] = []
    amounts, remainder = _walk(old, new, notes) if forwards else _walk(new, old, notes)
    sign = 1 if forwards else -1
    items = {key: new.one_offs[key] - old.one_offs[key] for key in ITEMS}
    items[Code.ROUNDING] += sign * amounts.pop("rounding", 0)
    amounts = {key: sign * amount for key, amount in amounts.items()} | {"one_off": sum(items.values())}
    return Change(
        before=old.side,
        after=new.side,
        difference=after.total - before.total,
        parts=[Part(key, str(label), amounts.get(key, 0)) for key, label in PARTS.items()],
        one_offs=[Part(key, str(ITEMS[key]), amount) for key, amount in items.items() if amount],
        remainder=sign * remainder,
        notes=notes,
    )


def _walk(base: _Period, goal: _Period, notes: list[str]) -> tuple[dict[str, int], int]:
    start, end = total(base.own.lines), total(goal.own.lines)
    if not goal.days:
        return {"days": -start}, 0
    scale = Fraction(goal.days, base.days)
    facts = with_use_of(goal.facts, base.facts, base.catalogue.rates)
    levies, terms = mix(Levies.on, goal.facts, goal.catalogue), mix(Terms.on, goal.facts, goal.catalogue)
    # Conditions that both bills share are left in place, so their part is exactly zero.
    if levies == mix(Levies.on, base.facts, base.catalogue):
        levies = {}
    if terms == mix(Terms.on, base.facts, base.catalogue):
        terms = {}

    market = PatchedMarket(base.market, SteadyMarket.like(goal.facts.quotes or base.facts.quotes))
    used, levied, termed = (_mixed(facts, base, market, *step) for step in (({}, {}), (levies, {}), (levies, terms)))
    if market.patched:
        note = _("An index is missing for the days of %(number)s, so the other bill's value stands in for it.")
        notes.append(note % {"number": base.side.number})

    stops = [round(scale * sum(share * total(each.lines) for each, share in step)) for step in (used, levied, termed)]
    scaled = round(scale * start)
    amounts = {
        "days": scaled - start,
        "use": stops[0] - scaled,
        "regulated": stops[1] - stops[0],
        "tariff": stops[2] - stops[1],
    }
    if _prices_in(termed) != goal.own.prices:
        amounts["market"] = goal.own.supply - round(scale * sum(share * each.supply for each, share in termed))
    remainder = end - start - sum(amounts.values())
    if goal.facts.usage.curve and amounts["use"]:
        home = "use"
    else:
        home = next((key for key in ("days", "use", "tariff", "regulated", "market") if amounts.get(key)), "rounding")
    amounts[home] = amounts.get(home, 0) + remainder
    return amounts, remainder


def _mixed(
    facts: BillFacts, base: _Period, market: Market, levies: Mapping[Levies, Fraction], terms: Mapping[Terms, Fraction]
) -> list[tuple[_Priced, Fraction]]:
    """The days priced under each combination of these conditions, with its weight."""
    cases = [((facts, base.catalogue), Fraction(1))]
    for conditions in (levies, terms):
        if conditions:
            cases = [(each.applied(*case), share * more) for case, share in cases for each, more in conditions.items()]
    return [(_price(*case, market), share) for case, share in cases]


def _price(facts: BillFacts, catalogue: Catalogue, market: Market) -> _Priced:
    bill = price_bill(replace(on_its_own(on_its_registers(facts)), kind=Kind.CLEARING), catalogue, market)
    days: Counter[object] = Counter()
    for quote in bill.facts.hourly_prices:
        days.update(
            zip((hour for day in quote.period for hour in clock_hours(day)), quote.prices.tolist(), strict=True)
        )
    by_the_hour = {quote.period for quote in bill.facts.hourly_prices}
    for line in bill.lines:
        if line.code is Code.ENERGY and line.period not in by_the_hour:
            days[line.detail, line.unit_price] += line.period.days
    prices = {price: Fraction(count, facts.usage.period.days) for price, count in days.items()}
    return _Priced([line for line in bill.lines if GROUP_OF[line.code] is not Group.OTHER], prices)


def _prices_in(mixed: list[tuple[_Priced, Fraction]]) -> Mapping[object, Fraction]:
    prices: dict[object, Fraction] = defaultdict(Fraction)
    for each, weight in mixed:
        for price, share in each.prices.items():
            prices[price] += weight * share
    return prices


def _item(code: str) -> str:
    return group.value if (group := GROUP_OF[code]) in (Group.TAXES, Group.THIRD_PARTIES) else str(code)
