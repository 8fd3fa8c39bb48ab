"""What the SEPA schemes ask of an account, a bank's code and a reference. Each check raises ValueError with the reason.

The lists of countries are assumed: they were not checked against the European Payments Council's own.
"""

import re
from typing import NamedTuple

from django.utils.translation import gettext as _
from stdnum.eu import at_02

from revma.contracts import identifiers

DEBIT_FORMATS = [(name, name) for name in ("pain.008.001.02", "pain.008.001.08")]
FIRST_FORMAT = DEBIT_FORMATS[0][0]
NOTICE_DAYS = 14
"""The scheme's period of notice before a debit, unless the contract agrees less."""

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


def country(text: str) -> str:
    """It may be empty."""
    if not re.fullmatch("([A-Z]{2})?", code := identifiers.in_latin(text.strip())):
        raise ValueError(_("“%(text)s” is not a country's code of two letters, such as GR") % {"text": text})
    return {"EL": "GR", "UK": "GB"}.get(code, code)


def reference(text: str) -> str:
    """A mandate's, exactly as it was signed: a Greek letter is not taken for the Latin one that it looks like."""
    text = text.strip()
    if odd := re.search(r"[^A-Za-z0-9/?:().,'+ -]", text):
        message = _("“%(text)s” holds “%(odd)s” (%(code)s), but SEPA allows only Latin letters, digits and %(marks)s")
        facts = {"text": text, "odd": odd[0], "code": f"U+{ord(odd[0]):04X}", "marks": "/ - ? : ( ) . , ' +"}
        raise ValueError(message % facts)
    if not 0 < len(text) <= 35:
        raise ValueError(_("“%(text)s” is not a mandate reference, which has 1 to 35 characters") % {"text": text})
    if re.search("^/|//|/$", text):
        raise ValueError(_("“%(text)s” may not begin or end with a slash, or hold two together") % {"text": text})
    return text


def creditor_id(text: str) -> str:
    if not (text.isascii() and at_02.is_valid(text)):
        raise ValueError(_("“%(text)s” is not a valid SEPA creditor identifier") % {"text": text})
    return at_02.compact(text)


def greek_address(text: str) -> Address | None:
    """From one line. The town is what follows the postcode, or else the last comma."""
    if parts := re.fullmatch(r"(.*?)[ ,]*(?:Τ\.?Κ\.? ?)?\b([0-9]{3} ?[0-9]{2})\b[ ,]*(\D*)", " ".join(text.split())):
        street, postcode, town = parts[1], parts[2].replace(" ", ""), parts[3]
    else:
        street, postcode, town = text, "", ""
    if not town and "," in street:
        street, _comma, town = street.rpartition(",")
    return Address(street.strip(), postcode, town.strip(), "GR") if text.strip() else None
