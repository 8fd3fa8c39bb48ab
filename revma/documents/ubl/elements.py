"""UBL's two kinds of element. Peppol forbids an empty one, so whatever has nothing to say is None, and is left out."""

from lxml import etree

from revma.documents.figures import one_line
from revma.pricing.money import euros
from revma.pricing.period import Period

_UBL = "urn:oasis:names:specification:ubl:schema:xsd"
_CAC, _CBC = f"{_UBL}:CommonAggregateComponents-2", f"{_UBL}:CommonBasicComponents-2"

Node = etree._Element | None


def basic(name: str, value: object, **attributes: str) -> Node:
    text = "" if value is None else str(value)
    if not (text := text.strip() if text.isprintable() else one_line(text)):
        return None
    element = etree.Element(f"{{{_CBC}}}{name}", attributes)
    element.text = text
    return element


def group(name: str, *children: Node) -> Node:
    """The children must come in the order of the schema, which the published rules do not check."""
    element = etree.Element(f"{{{_CAC}}}{name}")
    element.extend(child for child in children if child is not None)
    return element if len(element) else None


def as_file(name: str, *children: Node) -> bytes:
    own = f"{_UBL}:{name}-2"
    root = etree.Element(f"{{{own}}}{name}", nsmap={None: own, "cac": _CAC, "cbc": _CBC})  # type: ignore[dict-item]
    root.extend(child for child in children if child is not None)
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)


def named(name: str, identifier: object) -> Node:
    return group(name, basic("ID", identifier))


def in_euros(name: str, cents: int) -> Node:
    return basic(name, euros(cents), currencyID="EUR")


def days(period: Period) -> Node:
    if not period:
        return None
    return group("InvoicePeriod", basic("StartDate", period.start), basic("EndDate", period.last_day))
