"""Telling a rise in a tariff's prices, which needs notice, from a cut, which does not."""

from typing import Any

from revma.pricing.tariff import Tariff

_CHEAPER_IF_LOWER = frozenset({"fixed_per_30_days", "price", "base", "slope"})
_CHEAPER_IF_HIGHER = frozenset({"threshold", "per_kwh", "per_30_days", "percent", "hours", "days"})
_PRICES = {"fixed_per_30_days", "energy", "discounts"}


def may_cost_more(new: Tariff, old: Tariff) -> bool:
    """False only if every figure that differs has moved the customer's way. A formula of another shape is a rise."""
    return not _no_dearer("", new.model_dump(include=_PRICES), old.model_dump(include=_PRICES))


def _no_dearer(key: str, new: Any, old: Any) -> bool:
    if isinstance(new, tuple):
        return len(new) == len(old) and all(_no_dearer(key, *pair) for pair in zip(new, old, strict=True))
    if isinstance(new, dict):
        if old is None:  # a discount that the old version lacks
            return True
        return new.keys() == old.keys() and all(_no_dearer(name, new[name], old[name]) for name in new)
    return bool(new <= old if key in _CHEAPER_IF_LOWER else new >= old if key in _CHEAPER_IF_HIGHER else new == old)
