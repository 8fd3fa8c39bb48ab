"""What new bills carry besides the supplier's details."""

from base64 import b64encode

from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from revma.access.roles import Role, requires
from revma.backoffice.listing import Column, list_page, pill
from revma.billing.labels import SOURCES
from revma.billing.models import FuelMix, Stationery
from revma.documents.figures import trimmed


def _shares(mix: FuelMix) -> str:
    return " · ".join(f"{name} {trimmed(mix.shares[key], 2)}%" for key, name in SOURCES.items() if key in mix.shares)


_COLUMNS = (
    Column(_("Year"), str, "tight"),
    Column(_("Fuel mix"), _shares),
    Column("CO₂, g/kWh", lambda mix: trimmed(mix.co2, 3), "figure"),
    Column("", lambda mix: pill(_("made-up figures"), "warn") if mix.made_up else ""),
)


@requires(Role.OPERATOR)
def overview(request: HttpRequest) -> HttpResponse:
    stationery = Stationery.get()
    return list_page(
        request,
        _("Logo and fuel mix"),
        _COLUMNS,
        FuelMix.objects.order_by("-year"),
        empty=_("No fuel mix is set, so bills tell customers to ask for it."),
        template="backoffice/stationery.html",
        intro=_("What new bills carry. Bills already issued stay as they are."),
        logo=stationery.logo and b64encode(stationery.logo.png).decode(),
        fault_line=stationery.fault_line,
    )
