"""Taking back what estimates charged for the days that a clearing bill prices."""

from datetime import date

from msgspec import Struct
from msgspec.structs import replace

from revma.pricing.facts import OpenEstimate
from revma.pricing.lines import Code, Line
from revma.pricing.money import divide, euros, signed
from revma.pricing.period import Period
from revma.pricing.words import listed, negated, say


class Netting(Struct, frozen=True):
    supply: list[Line]
    regulated: list[Line]
    netted: tuple[str, ...]
    on_time_discount: int
    """What the netted estimates had given in advance for these days."""
    left: tuple[OpenEstimate, ...]
    given: tuple[tuple[str, int], ...] = ()
    """Each netted estimate's share of that."""


def net_estimates(estimates: tuple[OpenEstimate, ...], period: Period, final: bool) -> Netting:
    supply, regulated, numbers, left, given = [], [], [], [], []
    for estimate in estimates:
        covered, days = (estimate.period & period).days, estimate.period.days
        last_part = final or estimate.period.stop <= period.stop
        if not (covered or last_part):
            left.append(estimate)
            continue
        numbers.append(estimate.number)
        # A final bill also takes back the days that were estimated beyond the end.
        netted = (estimate.period & Period(period.start, date.max)).days if final else covered
        given.append(divide(estimate.on_time_discount * netted, days))
        supply.append(_share(estimate.supply, estimate.supply_netted, covered, days, last_part))
        regulated.append(_share(estimate.regulated, estimate.regulated_netted, covered, days, last_part))
        if not last_part:
            supply_netted = estimate.supply_netted + supply[-1][0]
            regulated_netted = estimate.regulated_netted + regulated[-1][0]
            left.append(replace(estimate, supply_netted=supply_netted, regulated_netted=regulated_netted))
    return Netting(
        _line(Code.ESTIMATE_SUPPLY, period, supply, numbers),
        _line(Code.ESTIMATE_REGULATED, period, regulated, numbers),
        tuple(numbers),
        sum(given),
        tuple(left),
        tuple(zip(numbers, given, strict=True)),
    )


def _share(value: int, netted: int, covered: int, days: int, last_part: bool) -> tuple[int, str]:
    if not last_part:
        return divide(value * covered, days), say("{} × {} days / {}", signed(value), covered, days)
    return value - netted, f"({euros(value)} − {signed(netted)})" if netted else signed(value)


def _line(code: Code, period: Period, shares: list[tuple[int, str]], numbers: list[str]) -> list[Line]:
    if not shares:
        return []
    explanation = negated(listed(" + ", (working for _, working in shares)), say("charged on {}", ", ".join(numbers)))
    return [Line(code, period, -sum(amount for amount, _ in shares), explanation)]
