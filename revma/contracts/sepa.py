"""What the SEPA schemes ask of an account, a bank's code and a reference. Each check raises ValueError with the reason.

The lists of countries are assumed: they were not checked against the European Payments Council's own.
"""

import re
from typing import NamedTuple

from django.utils.translation import gettext as _

from revma.contracts import identifiers

_EEA = frozenset(
    "AT BE BG CY CZ DE DK EE ES FI FR GR HR HU IE IS IT LI LT LU LV MT NL NO PL PT RO SE SI SK".split()  # noqa: SIM905
)
_BEYOND_EEA = frozenset({"AD", "AL", "CH", "GB", "GI", "MC", "MD", "ME", "MK", "RS", "SM", "VA"})
"""By the letters of their IBANs: Guernsey, Jersey and the Isle of Man have GB."""


class Address(NamedTuple):
    street: str
    postcode: str
    town: str
    country: str
    """Two capitals."""

    def __str__(self) -> str:
        return ", ".join(filter(None, [self.street, f"{self.postcode} {self.town}".strip(), self.country]))


def in_sepa(iban: str) -> bool:
    return iban[:2] in _EEA or iban[:2] in _BEYOND_EEA


def needs_address(iban: str) -> bool:
    """In SEPA but outside the EEA, so that a file must give the holder's address and the bank's BIC."""
    return iban[:2] in _BEYOND_EEA


def bic(text: str) -> str:
    """It may be empty."""
    code = identifiers.in_latin("".join(text.split()))
    if code and not re.fullmatch("[A-Z]{6}[A-Z2-9][A-NP-Z0-9]([A-Z0-9]{3})?", code):
        raise ValueError(_("“%(text)s” is not a BIC, which has 8 or 11 letters and digits") % {"text": text})
    return code
