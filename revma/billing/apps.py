from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from revma.core.renamed import FormerNames


class BillingConfig(FormerNames, AppConfig):
    name = "revma.billing"
    former_names = {"basis": "PriceList"}
    verbose_name = _("Billing")
