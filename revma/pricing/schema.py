"""What all tables of a tariff file have in common."""

from decimal import Decimal
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field


def _number(value: object) -> object:
    if isinstance(value, bool) or not isinstance(value, int | Decimal):
        raise ValueError("must be a number, written with a decimal point and no quotes")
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
