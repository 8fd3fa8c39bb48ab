"""What pricing needs to know of a customer's connection."""

from decimal import Decimal
from enum import StrEnum

from msgspec import Struct

from revma.pricing.money import ZERO


class Category(StrEnum):
    G1 = "Γ1"
    G1N = "Γ1Ν"
    G21 = "Γ21"
    G22 = "Γ22"
    G23 = "Γ23"

    @classmethod
    def _missing_(cls, value: object) -> "Category | None":
        """People also type them with Latin letters, or in lower case."""
        greek = str(value).upper().replace(" ", "").translate(str.maketrans("GN", "ΓΝ"))
        return next((category for category in cls if category.value == greek), None)


WITH_NIGHT = frozenset({Category.G1N, Category.G23})
DOMESTIC = frozenset({Category.G1, Category.G1N})


class CustomerClass(StrEnum):
    HOUSEHOLD = "household"
    COMMERCIAL = "commercial"
    INDUSTRIAL = "industrial"
    PUBLIC = "public"
    HOURLY = "hourly"


class Register(StrEnum):
    DAY = "day"
    NIGHT = "night"


class Site(Struct, frozen=True, omit_defaults=True, gc=False):
    category: Category
    customer_class: CustomerClass
    kva: Decimal
    annual_day_wh: int
    annual_night_wh: int = 0
    phases: int = 1
    interval_meter: bool = False
    vat_percent: Decimal = Decimal(6)
    vulnerable: bool = False
    social: str = ""
    social_limit_kwh: int = 1400
    area_m2: Decimal = ZERO
    dt_rate: Decimal = ZERO
    df_rate: Decimal = ZERO
    zone_price: Decimal = ZERO
    age_factor: Decimal = ZERO
    tap_rate: Decimal = ZERO

    @property
    def registers(self) -> tuple[Register, ...]:
        return (Register.DAY, Register.NIGHT) if self.category in WITH_NIGHT else (Register.DAY,)
