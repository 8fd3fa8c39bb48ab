"""The look of the operators' admin."""

from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

# Lightness and chroma of each shade of the site's blue.
_SHADES = {
    50: "97.7% .013", 100: "95.1% .026", 200: "90.1% .058", 300: "82.8% .1", 400: "74.6% .13", 500: "64% .13",
    600: "50% .115", 700: "45% .1", 800: "40% .09", 900: "35% .075", 950: "28% .06",
}  # fmt: skip

UNFOLD = {
    "SITE_TITLE": "Revma",
    "SITE_HEADER": "Revma",
    "SITE_SUBHEADER": _("Administration"),
    "SITE_SYMBOL": "bolt",
    "SITE_URL": "/",
    "SITE_FAVICONS": [{"rel": "icon", "href": "/static/access/icon.svg"}],
    "STYLES": ["/static/revma_admin/admin.css"],
    "SHOW_LANGUAGES": True,
    "COLORS": {"primary": {str(shade): f"oklch({value} 243)" for shade, value in _SHADES.items()}},
    "SIDEBAR": {"navigation": "revma.admin.sidebar.navigation"},
    "ACCOUNT": {"navigation": [{"title": _("Password and authenticator"), "link": reverse_lazy("account-security")}]},
}
