"""Cents, watt-hours and the three roundings. A half always goes away from zero."""

from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

ZERO = Decimal(0)
ONE = Decimal(1)
CENT = Decimal("0.01")
PRICE_STEP = Decimal("0.00001")


def cents(amount: Decimal) -> int:
    """Euros rounded to whole cents."""
    return int((amount * 100).to_integral_value(ROUND_HALF_UP))


def euros(amount: int) -> Decimal:
    """Cents as euros, with both decimals."""
    return Decimal(amount).scaleb(-2)


def kwh(wh: int) -> Decimal:
    """Watt-hours as kWh, with no more decimals than it needs."""
    return Decimal(wh) / 1000


def watt_hours(energy: Decimal) -> int:
    return int((energy * 1000).to_integral_value(ROUND_HALF_UP))


def divide(numerator: int, denominator: int) -> int:
    """A quotient of integers, rounded. The denominator is positive."""
    quotient = (2 * abs(numerator) + denominator) // (2 * denominator)
    return quotient if numerator >= 0 else -quotient


def whole_kwh(wh: int, denominator: int = 1) -> int:
    """`wh / denominator` rounded to a whole kWh, in Wh."""
    return divide(wh, denominator * 1000) * 1000


def round_price(price: Decimal) -> Decimal:
    """A unit price, to 0.00001 €/kWh."""
    return price.quantize(PRICE_STEP, ROUND_HALF_UP)


def round_index(index: Fraction) -> Decimal:
    """A market index, to 0.01 €/MWh."""
    return euros(divide(index.numerator * 100, index.denominator))


def plain(number: Decimal) -> str:
    """A number as people write it: no exponent, no trailing zeros."""
    return f"{number.normalize():f}"


def signed(amount: int) -> str:
    """Euros as a term of a formula, bracketed when negative."""
    return f"(−{euros(-amount)})" if amount < 0 else str(euros(amount))
