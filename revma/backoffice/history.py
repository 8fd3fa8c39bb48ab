"""The history of an account's details, in words."""

from typing import Any

from django.utils.translation import gettext as _

from revma.backoffice import formats
from revma.contracts.arguments import SITE
from revma.contracts.details import SITE_COLUMNS
from revma.contracts.models import DetailChange
from revma.core.arguments import Number, Text, Whole


def described(change: DetailChange) -> str:
    """The opening details leave out those that are empty."""
    opening = change.kind == DetailChange.Kind.OPENING
    idle = {"social_limit_kwh"} if opening and not change.values.get("social") else set()
    values = ((name, change.values[name]) for name in SITE_COLUMNS if name in change.values.keys() - idle)
    parts = [_detail(name, value) for name, value in values if not opening or value not in ("", "0", 0)]
    if change.contract:
        parts.append(f"{_('Tariff')}: {change.contract.tariff}")
    return " · ".join(parts)


def _detail(name: str, value: Any) -> str:
    kind = SITE[name]
    if isinstance(value, bool) or value == "":
        shown = _("yes") if value else _("no")
    elif isinstance(kind, Whole):
        shown = (
            f"{formats.number(kind.figure(value) if isinstance(kind, Number) else value)} {getattr(kind, 'unit', '')}"
        )
    else:
        options = kind.offered() if isinstance(kind, Text) and kind.offered else getattr(kind, "options", ())
        shown = str(dict(options).get(value, value))
    return f"{kind.label}: {shown}".strip()
