"""What all tables of a tariff file have in common."""

from decimal import Decimal
from typing import Annotated, ClassVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from revma.pricing.words import say


def _number(value: object) -> object:
    if isinstance(value, bool) or not isinstance(value, int | Decimal):
        raise ValueError(say("must be a number, written with a decimal point and no quotes"))
    return value


def _without_exponent(number: Decimal) -> Decimal:
    return Decimal(f"{number:f}")


Number = Annotated[
    Decimal,
    Field(gt=-100_000, lt=100_000, decimal_places=8),
    BeforeValidator(_number),
    AfterValidator(_without_exponent),
]
Amount = Annotated[Number, Field(ge=0)]
Euros = Annotated[Amount, Field(decimal_places=2)]
Percent = Annotated[Number, Field(gt=0, le=100)]
Count = Annotated[int, Field(strict=True, gt=0, le=1_000_000)]
Months = Annotated[int, Field(strict=True, gt=0, le=120)]


class Table(BaseModel):
    """A key that Revma does not know is a mistake, never something to ignore."""

    model_config = ConfigDict(frozen=True, extra="forbid")


class PriceTable(Table):
    """A table that sets a price. A change of any key that it does not list here counts as a rise."""

    lower_is_cheaper: ClassVar[tuple[str, ...]] = ()
    higher_is_cheaper: ClassVar[tuple[str, ...]] = ()

    def no_dearer_than(self, old: "PriceTable") -> bool:
        def no_dearer(key: str) -> bool:
            now, was = getattr(self, key), getattr(old, key)
            return bool(
                now <= was
                if key in self.lower_is_cheaper
                else now >= was
                if key in self.higher_is_cheaper
                else now == was
            )

        return type(self) is type(old) and all(map(no_dearer, type(self).model_fields))
