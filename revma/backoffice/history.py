"""The history of an account's details, in words."""

from typing import Any

from django.utils.translation import gettext as _

from revma.backoffice import details, formats
from revma.contracts.details import SITE_COLUMNS
from revma.contracts.models import DetailChange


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
    field = details.SiteFields.base_fields[name]
    if isinstance(value, bool) or value == "":
        shown = _("yes") if value else _("no")
    elif choices := getattr(field, "choices", None):
        shown = dict(choices).get(value, value)
    else:
        shown = formats.kwh(value) if name.endswith("_wh") else formats.number(value)
    return f"{field.label}: {shown} {getattr(field, 'unit', '')}".strip()
