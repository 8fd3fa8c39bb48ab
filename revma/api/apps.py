from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class ApiConfig(AppConfig):
    name = "revma.api"
    verbose_name = _("API")

    def ready(self) -> None:
        from revma.api.erasing import ANSWERS
        from revma.insight.privacy.holdings import add_holding

        add_holding(ANSWERS)
