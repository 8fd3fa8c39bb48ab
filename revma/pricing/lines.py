"""A line of a bill. Its explanation is its own arithmetic, then any remarks, each after a semicolon."""

from collections.abc import Iterable
from decimal import Decimal
from enum import Flag, StrEnum
from typing import Self

from msgspec import Struct
from msgspec.structs import force_setattr

from revma.pricing.holds import gettext_noop as _
from revma.pricing.period import Period
from revma.pricing.words import Words, read_parts, write_parts


class Group(StrEnum):
    SUPPLY = "supply"
    REGULATED = "regulated"
    TAXES = "taxes"
    THIRD_PARTIES = "third_parties"
    OTHER = "other"


class Tax(Flag):
    NONE = 0
    VAT = 1
    FEE = 2
    """The 5‰ fee."""
    BOTH = VAT | FEE


class Code(StrEnum):
    """Each with its name on a bill, its group, the taxes that fall on it, and the ledger's book that it goes to."""

    FIXED = "fixed", _("Fixed charge"), Group.SUPPLY, Tax.BOTH, "supply"
    ENERGY = "energy", _("Energy"), Group.SUPPLY, Tax.BOTH, "supply"
    SOCIAL_DISCOUNT = "social_discount", _("Social tariff (ΚΟΤ) discount"), Group.SUPPLY, Tax.BOTH, "subsidies"
    SUBSIDY = "subsidy", _("State subsidy"), Group.SUPPLY, Tax.BOTH, "subsidies"
    PROMOTION = "promotion", _("Promotion"), Group.SUPPLY, Tax.BOTH, "supply"
    FREE_HOURS = "free_hours", _("Free hours"), Group.SUPPLY, Tax.BOTH, "supply"
    ON_TIME_DISCOUNT = "on_time_discount", _("On-time discount, in advance"), Group.SUPPLY, Tax.BOTH, "supply"
    WELCOME_GIFT = "welcome_gift", _("Welcome gift"), Group.SUPPLY, Tax.BOTH, "supply"
    DUAL_ENERGY = "dual_energy", _("Dual Energy discount"), Group.SUPPLY, Tax.BOTH, "supply"
    CONSISTENCY = "consistency", _("Consistency discount"), Group.SUPPLY, Tax.BOTH, "supply"
    ON_TIME_CLAWBACK = "on_time_clawback", _("On-time discount taken back"), Group.SUPPLY, Tax.BOTH, "supply"
    TEA_CORRECTION = "tea_correction", _("ΤΕΑ correction"), Group.SUPPLY, Tax.BOTH, "supply"
    ESTIMATE_SUPPLY = "estimate_supply", _("Less supply charges on estimates"), Group.SUPPLY, Tax.VAT, "supply"

    TRANSMISSION = "transmission", _("Transmission system"), Group.REGULATED, Tax.BOTH, "transmission"
    DISTRIBUTION_POWER = (
        "distribution_power",
        _("Distribution network, power"),
        Group.REGULATED,
        Tax.BOTH,
        "distribution",
    )
    DISTRIBUTION_ENERGY = (
        "distribution_energy",
        _("Distribution network, energy"),
        Group.REGULATED,
        Tax.BOTH,
        "distribution",
    )
    ETMEAR = "etmear", _("Renewables levy (ΕΤΜΕΑΡ)"), Group.REGULATED, Tax.VAT, "etmear"
    YKO = "yko", _("Public services (ΥΚΩ)"), Group.REGULATED, Tax.BOTH, "yko"
    ESTIMATE_REGULATED = (
        "estimate_regulated",
        _("Less regulated charges on estimates"),
        Group.REGULATED,
        Tax.VAT,
        "regulated_on_account",
    )

    EFK = "efk", _("Excise duty (ΕΦΚ)"), Group.TAXES, Tax.BOTH, "efk"
    FEE_5_PER_MILLE = "fee_5_per_mille", _("Special fee (5‰)"), Group.TAXES, Tax.NONE, "fee_5_per_mille"
    VAT = "vat", _("VAT"), Group.TAXES, Tax.NONE, "vat"

    ERT = "ert", _("Broadcasting fee (ΕΡΤ)"), Group.THIRD_PARTIES, Tax.NONE, "ert"
    DT = "dt", _("Municipal fees (ΔΤ)"), Group.THIRD_PARTIES, Tax.NONE, "municipalities"
    DF = "df", _("Municipal tax (ΔΦ)"), Group.THIRD_PARTIES, Tax.NONE, "municipalities"
    TAP = "tap", _("Property duty (ΤΑΠ)"), Group.THIRD_PARTIES, Tax.NONE, "municipalities"
    TTA = "tta", _("Local development fee (ΤΤΑ)"), Group.THIRD_PARTIES, Tax.NONE, "municipalities"

    GUARANTEE = "guarantee", _("Guarantee"), Group.OTHER, Tax.NONE, "guarantees"
    GUARANTEE_REFUND = "guarantee_refund", _("Guarantee refunded"), Group.OTHER, Tax.NONE, "guarantees"
    ROUNDING = "rounding", _("Rounding"), Group.OTHER, Tax.NONE, "rounding"
    ROUNDING_REVERSAL = "rounding_reversal", _("Previous rounding"), Group.OTHER, Tax.NONE, "rounding"

    label: str
    group: Group
    book: str
    bears_fee: bool
    vat_part: str | None
    """The `detail` of the VAT line that falls on it, if one does."""

    def __new__(
        cls, code: str, label: str = "", group: Group = Group.OTHER, tax: Tax = Tax.NONE, book: str = ""
    ) -> Self:
        member = str.__new__(cls, code)
        member._value_, member.label, member.group, member.book = code, label, group, book
        member.bears_fee = Tax.FEE in tax
        member.vat_part = None if Tax.VAT not in tax else code if group is Group.TAXES else group.value
        return member


GROUP_OF: dict[str, Group] = {code: code.group for code in Code}


class Line(Struct, frozen=True, gc=False):
    code: Code
    period: Period
    amount: int
    explanation: str
    """In English. Given as `Words`, it leaves its parts in `parts`."""
    quantity: Decimal | None = None
    unit_price: Decimal | None = None
    detail: str = ""
    """What tells it from other lines of its code: a register, a tier, the part that VAT falls on, a campaign's name."""
    tariff: str = ""
    provisional: bool = False
    parts: str = ""
    """Empty if the explanation is all figures."""

    def __post_init__(self) -> None:
        if type(self.explanation) is Words:
            force_setattr(self, "parts", write_parts(self.explanation))
            force_setattr(self, "explanation", str(self.explanation))

    @property
    def words(self) -> str:
        return read_parts(self.parts) if self.parts else self.explanation


def total(lines: Iterable[Line]) -> int:
    return sum(line.amount for line in lines)


def total_of(code: Code, lines: Iterable[Line]) -> int:
    return sum(line.amount for line in lines if line.code is code)
