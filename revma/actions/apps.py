from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class ActionsConfig(AppConfig):
    name = "revma.actions"
    verbose_name = _("Actions")

    def ready(self) -> None:
        from revma.actions import checks, imports  # noqa: F401 - they register themselves
        from revma.insight.privacy.holdings import Holding, add_holding

        kept = _("Who did what, and when, is kept. The values are not.")
        add_holding(Holding("actions.Act", "account_id", kept, cleared={"arguments": {}, "changes": [], "why": ""}))
