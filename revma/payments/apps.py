from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _

from revma.core.renamed import FormerNames


class PaymentsConfig(FormerNames, AppConfig):
    name = "revma.payments"
    former_names = {"plan": "InstalmentPlan"}
    verbose_name = _("Payments")

    def ready(self) -> None:
        from revma.ledger.actions import BROUGHT, POSTERS
        from revma.payments.arrears.steps import install_steps
        from revma.payments.bank.entered import brought
        from revma.payments.debits import checks  # noqa: F401 - it registers itself
        from revma.payments.debits.pending import post_beside_debits

        post_migrate.connect(install_steps, sender=self)
        POSTERS[1:], BROUGHT[1:] = [post_beside_debits], [brought]
