from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class AccountingConfig(AppConfig):
    name = "revma.accounting"
    verbose_name = _("Accounting")

    def ready(self) -> None:
        from revma.accounting.ert.taking_back import take_back_needless
        from revma.ledger.recoveries import BEFORE_RESTORING

        if take_back_needless not in BEFORE_RESTORING:
            BEFORE_RESTORING.append(take_back_needless)
