"""A line of a bill. Its explanation is its own arithmetic, then any remarks, each after a semicolon."""

from collections.abc import Iterable
from decimal import Decimal
from enum import StrEnum

from msgspec import Struct

from revma.pricing.period import Period


class Code(StrEnum):
    FIXED = "fixed"
    ENERGY = "energy"
    SOCIAL_DISCOUNT = "social_discount"
    SUBSIDY = "subsidy"
    PROMOTION = "promotion"
    FREE_HOURS = "free_hours"
    ON_TIME_DISCOUNT = "on_time_discount"
    WELCOME_GIFT = "welcome_gift"
    DUAL_ENERGY = "dual_energy"
    CONSISTENCY = "consistency"
    ON_TIME_CLAWBACK = "on_time_clawback"
    TEA_CORRECTION = "tea_correction"
    ESTIMATE_SUPPLY = "estimate_supply"
    TRANSMISSION = "transmission"
    DISTRIBUTION_POWER = "distribution_power"
    DISTRIBUTION_ENERGY = "distribution_energy"
    ETMEAR = "etmear"
    YKO = "yko"
    ESTIMATE_REGULATED = "estimate_regulated"
    EFK = "efk"
    FEE_5_PER_MILLE = "fee_5_per_mille"
    VAT = "vat"
    ERT = "ert"
    DT = "dt"
    DF = "df"
    TAP = "tap"
    TTA = "tta"
    GUARANTEE = "guarantee"
    GUARANTEE_REFUND = "guarantee_refund"
    ROUNDING = "rounding"
    ROUNDING_REVERSAL = "rounding_reversal"


class Group(StrEnum):
    SUPPLY = "supply"
    REGULATED = "regulated"
    TAXES = "taxes"
    THIRD_PARTIES = "third_parties"
    OTHER = "other"


_CODES = list(Code)
GROUP_OF: dict[str, Group] = {
    code: group
    for group, first, last in (
        (Group.SUPPLY, Code.FIXED, Code.ESTIMATE_SUPPLY),
        (Group.REGULATED, Code.TRANSMISSION, Code.ESTIMATE_REGULATED),
        (Group.TAXES, Code.EFK, Code.VAT),
        (Group.THIRD_PARTIES, Code.ERT, Code.TTA),
        (Group.OTHER, Code.GUARANTEE, Code.ROUNDING_REVERSAL),
    )
    for code in _CODES[_CODES.index(first) : _CODES.index(last) + 1]
}


class Line(Struct, frozen=True, gc=False):
    code: Code
    period: Period
    amount: int
    explanation: str
    quantity: Decimal | None = None
    unit_price: Decimal | None = None
    detail: str = ""
    """What tells it from other lines of its code: a register, a tier, the part that VAT falls on, a campaign's name."""
    tariff: str = ""
    provisional: bool = False


def total(lines: Iterable[Line]) -> int:
    return sum(line.amount for line in lines)


def total_of(code: Code, lines: Iterable[Line]) -> int:
    return sum(line.amount for line in lines if line.code is code)
