"""The seller, the buyer and the place of supply."""

import re

from revma.documents.figures import one_line
from revma.documents.ubl.elements import Node, basic, group, named

_GREEK_TAX_NUMBER = "9933"
_POSTCODE = r"(?:[ΤT]\.?[ΚK]\.?:? ?)?(?P<postcode>[1-8][0-9]{2} ?[0-9]{2})"
_TOWN = r"(?P<town>[^\W\d][^\d,]*?)"
_SHAPES = [
    re.compile(shape)
    for shape in (
        rf"(?P<street>.+?)(?:, ?|(?<=[0-9]) ){_POSTCODE},? {_TOWN}",
        rf"(?P<street>.+), ?{_TOWN},? {_POSTCODE}",
        rf"(?P<street>.+), ?{_POSTCODE}",
        rf"(?P<street>.*[0-9].*), ?{_TOWN}",
    )
]


def address(name: str, text: str) -> Node:
    """Addresses are free text. One that does not plainly end in a town or a postcode is all given as the street."""
    text = one_line(text)
    parts = next((found.groupdict() for shape in _SHAPES if (found := shape.fullmatch(text))), {"street": text})
    return group(
        name,
        basic("StreetName", parts["street"]),
        basic("CityName", parts.get("town")),
        basic("PostalZone", parts.get("postcode")),
        group("Country", basic("IdentificationCode", "GR")),
    )


def party(
    name: str, tax_id: str, postal: str, *, endpoint: str = "", code: str = "", phone: str = "", email: str = ""
) -> Node:
    return group(
        "Party",
        basic("EndpointID", endpoint or tax_id, schemeID=_GREEK_TAX_NUMBER),
        named("PartyIdentification", code),
        group("PartyName", basic("Name", name)),
        address("PostalAddress", postal),
        group("PartyTaxScheme", basic("CompanyID", f"EL{tax_id}"), named("TaxScheme", "VAT")),
        group("PartyLegalEntity", basic("RegistrationName", name)),
        group("Contact", basic("Telephone", phone), basic("ElectronicMail", email)),
    )
