"""The supplier as the head of a document names it."""

import re
from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _

from revma.documents.figures import one_line


def letterhead(supplier: Mapping[str, Any]) -> dict[str, Any]:
    """For `masthead` in the style file, from the fields of a `Supplier` or a bill's copy of them."""
    office = re.sub(r"^Δ\.?Ο\.?Υ\.? ", "", supplier["tax_office"])  # the label says so already
    tax = [
        supplier["tax_id"] and _("Tax number (ΑΦΜ) %(number)s") % {"number": supplier["tax_id"]},
        office and _("Tax office %(name)s") % {"name": office},
    ]
    lines = [[supplier["address"]], tax, [supplier["phone"], supplier["email"]]]
    return {
        "name": one_line(supplier["name"]),
        "lines": [one_line(" · ".join(filter(None, parts))) for parts in lines if any(parts)],
    }
