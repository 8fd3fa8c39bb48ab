from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class InsightConfig(AppConfig):
    name = "revma.insight"
    verbose_name = _("Questions and reports")
