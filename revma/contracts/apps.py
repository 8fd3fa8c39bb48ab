from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _

from revma.core.renamed import FormerNames


class ContractsConfig(FormerNames, AppConfig):
    name = "revma.contracts"
    former_names = {"standing": "BillingState"}
    verbose_name = _("Customers and tariffs")

    def ready(self) -> None:
        from revma.contracts import checks  # noqa: F401 - importing registers them
        from revma.contracts.shipping import install_shipped

        post_migrate.connect(install_shipped, sender=self)
