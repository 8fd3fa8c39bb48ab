"""What the files for the bank share, pain.008 and pain.001: elements by their paths, parties and their banks.

`modern` is the edition of 2019 (pain.008.001.08, pain.001.001.09), and otherwise it is that of 2009.
"""

from typing import Any

from revma.contracts.sepa import Address
from revma.payments.debits.latin import latin

_NO_BIC = {"FinInstnId/Othr/Id": "NOTPROVIDED"}


def namespace_of(version: str) -> str:
    return f"urn:iso:std:iso:20022:tech:xsd:{version}"


def write_elements(xml: Any, content: object, namespace: str) -> None:
    """Into an `etree.xmlfile`. A dictionary is elements by their paths, less those that are None; the rest is text."""
    if not isinstance(content, dict):
        xml.write(str(content))
        return
    for path, inner in content.items():
        if inner is not None:
            name, _, rest = path.partition("/")
            with xml.element(f"{{{namespace}}}{name}", {"Ccy": "EUR"} if name == "InstdAmt" and not rest else {}):
                write_elements(xml, {rest: inner} if rest else inner, namespace)


def agent(bic: str, *, modern: bool) -> dict[str, str]:
    return {"FinInstnId/BICFI" if modern else "FinInstnId/BIC": bic} if bic else _NO_BIC


def party(name: str, fallback: str, address: Address | None = None, *, modern: bool) -> dict[str, object]:
    """`fallback` stands for a name that has nothing in Latin letters."""
    return {"Nm": latin(name, 70) or fallback, "PstlAdr": _postal(address, modern) if address else None}


def _postal(address: Address, modern: bool) -> dict[str, object]:
    street, postcode, town = latin(address.street, 70), latin(address.postcode, 16), latin(address.town, 35)
    if modern and town:
        return {"StrtNm": street or None, "PstCd": postcode or None, "TwnNm": town, "Ctry": address.country}
    place = f"{postcode} {town}".strip()
    return {"Ctry": address.country, "AdrLine": f"{street[: 68 - len(place)]}, {place}".strip(", ") or None}
