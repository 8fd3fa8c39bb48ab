from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class CasesConfig(AppConfig):
    name = "revma.cases"
    verbose_name = _("Cases")

    def ready(self) -> None:
        from revma.billing.storing import HELD_BACK
        from revma.cases.disputes import disputed_of

        if disputed_of not in HELD_BACK:
            HELD_BACK.append(disputed_of)
