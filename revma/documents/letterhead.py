"""The supplier as the head of a document names it."""

import re
from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _

from revma.billing.models import Logo, PriceList, Stationery
from revma.documents.figures import one_line
from revma.documents.pictures import as_svg


def letterhead(supplier: Mapping[str, Any]) -> dict[str, Any]:
    """For `masthead` in the style file, from the fields of a `Supplier`, with today's logo."""
    return _head(supplier, Stationery.get().logo)


def letterhead_of(copy: PriceList) -> dict[str, Any]:
    """As it was when bills were issued."""
    return _head(copy.supplier, copy.logo)


def office_name(tax_office: str) -> str:
    """Without “ΔΟΥ”, which its label says already."""
    return re.sub(r"^Δ\.?Ο\.?Υ\.? ", "", tax_office)


def _head(supplier: Mapping[str, Any], logo: Logo | None) -> dict[str, Any]:
    office = office_name(supplier["tax_office"])
    tax = [
        supplier["tax_id"] and _("Tax number (ΑΦΜ) %(number)s") % {"number": supplier["tax_id"]},
        office and _("Tax office %(name)s") % {"name": office},
    ]
    lines = [[supplier["address"]], tax, [supplier["phone"], supplier["email"]]]
    return {
        "name": one_line(supplier["name"]),
        "lines": [one_line(" · ".join(filter(None, parts))) for parts in lines if any(parts)],
        "logo": logo and as_svg(bytes(logo.png)),
    }
