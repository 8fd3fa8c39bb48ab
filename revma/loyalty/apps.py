from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class LoyaltyConfig(AppConfig):
    name = "revma.loyalty"
    verbose_name = _("ELIN UP")
