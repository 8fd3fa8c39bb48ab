"""Who may have which tariff."""

from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from revma.contracts.models import Municipality
from revma.contracts.models.municipalities import HIGHEST_TTA, LOWEST_TTA, TTA_OUT_OF_RANGE
from revma.core.refusals import Refused
from revma.pricing.catalogue import Catalogue
from revma.pricing.site import WITH_NIGHT, CustomerClass, Site
from revma.pricing.tariff import Tariff

HIGHEST_VAT_PERCENT = 30
HIGHEST_TAP = Decimal("0.01")
"""Far above any lawful rate, and below one written in thousandths."""


def check_site(site: Site) -> None:
    if site.kva <= 0:
        raise Refused(_("The agreed power must be above zero."), field="kva")
    if site.customer_class is CustomerClass.HOURLY and not site.interval_meter:
        raise Refused(_("The hourly class needs an interval meter."), field="customer_class")
    if site.social and site.customer_class is not CustomerClass.HOUSEHOLD:
        raise Refused(_("Only a household can be on the social tariff."), field="social")
    if site.annual_night_wh and site.category not in WITH_NIGHT:
        message = _("Category %(category)s has no night register.") % {"category": site.category}
        raise Refused(message, field="annual_night_wh")
    if site.vat_percent > HIGHEST_VAT_PERCENT:
        raise Refused(_("The VAT rate is at most %(most)s%%.") % {"most": HIGHEST_VAT_PERCENT}, field="vat_percent")
    if site.tap_rate > HIGHEST_TAP:
        raise Refused(_("Give the ΤΑΠ rate as a fraction: 0.35‰ is 0.00035."), field="tap_rate")
    if site.tta_rate and not LOWEST_TTA <= site.tta_rate <= HIGHEST_TTA:
        raise Refused(str(TTA_OUT_OF_RANGE), field="tta_rate")
    if site.ert_reason and not site.ert_exempt:
        raise Refused(_("A reason is given, but the account is not exempt from ΕΡΤ."), field="ert_reason")
    if site.municipality and not Municipality.objects.filter(pk=site.municipality).exists():
        message = _("There is no municipality “%(code)s”. Add it first.") % {"code": site.municipality}
        raise Refused(message, field="municipality")


def check_eligibility(catalogue: Catalogue, code: str, site: Site, start: date) -> None:
    if code not in catalogue.tariffs:
        message = _("There is no tariff “%(code)s”. The tariffs are: %(known)s.")
        raise Refused(message % {"code": code, "known": ", ".join(sorted(catalogue.tariffs))}, field="tariff")
    if start < (first := catalogue.tariffs[code][0].valid_from):
        raise Refused(_("%(code)s is not sold before %(day)s.") % {"code": code, "day": first}, field="start")
    tariff = catalogue.version(code, start)
    if site.category not in tariff.categories:
        facts = {"code": code, "category": site.category, "allowed": ", ".join(tariff.categories)}
        raise Refused(_("%(code)s does not allow category %(category)s, only %(allowed)s.") % facts, field="category")
    if tariff.hourly and not site.interval_meter:
        raise Refused(_("%(code)s needs an interval meter.") % {"code": code}, field="interval_meter")


def open_tariffs(catalogue: Catalogue, site: Site, day: date) -> list[Tariff]:
    """The tariffs that this connection could start on that day."""
    found = []
    for code in sorted(catalogue.tariffs):
        try:
            check_eligibility(catalogue, code, site, day)
        except Refused:
            continue
        found.append(catalogue.version(code, day))
    return found
