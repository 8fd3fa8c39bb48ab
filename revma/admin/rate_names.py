"""A rate as the admin shows it."""

from django.utils.formats import get_format

from revma.contracts.models import Rate
from revma.contracts.rate_names import RATE_NAMES as RATE_NAMES
from revma.contracts.rate_names import rate_name as rate_name


def rate_value(rate: Rate) -> str:
    # Left with its point, 10.693 would read in Greek as over ten thousand.
    return f"{rate.value.replace('.', get_format('DECIMAL_SEPARATOR'))} {rate.unit}".strip()
