"""Telling a rise in a tariff's prices, which needs notice, from a cut, which does not."""

from revma.pricing.discounts import DISCOUNTS
from revma.pricing.tariff import Tariff


def may_cost_more(new: Tariff, old: Tariff) -> bool:
    """False only if every figure that differs has moved the customer's way. A formula of another shape is a rise."""
    given = [(getattr(new.discounts, name), was) for name in DISCOUNTS if (was := getattr(old.discounts, name))]
    return (
        new.fixed_per_30_days > old.fixed_per_30_days
        or new.discounts.stacked != old.discounts.stacked
        or len(new.energy) != len(old.energy)
        or not all(now and now.no_dearer_than(was) for now, was in [*zip(new.energy, old.energy, strict=True), *given])
    )
